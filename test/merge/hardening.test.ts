import { expect, test } from 'vitest';
import { projectWith, ROOT } from '../support/folders';
import { runNode } from '../support/processes';
import { appWith } from './app';

const flags = process.allowedNodeEnvironmentFlags;
const PERMISSION = flags.has('--permission') ? '--permission' : '--experimental-permission';
const NET = flags.has('--allow-net') ? ['--allow-net'] : [];

/** Records one timing in each of its processes, and prints what its own server says. */
const APP = `
  const cluster = require('node:cluster');
  const { StopWatchFactory } = require('speed4j');
  StopWatchFactory.getInstance('http').record('a', 1);
  async function ask() {
    const url = await StopWatchFactory.serverUrl();
    if (!url) return console.log('no server');
    require('node:http').get(url + '/metrics', async (answer) => {
      const text = await require('node:stream/consumers').text(answer);
      console.log(/_count.*tag="a"} (\\d+)/.exec(text)[1]);
    });
  }
  if (cluster.isWorker) process.exit();
  else if (process.argv[2]) cluster.fork().on('exit', ask);
  else ask();`;

function runUnder(options, ...args) {
  const config = 'server: { port: 0 }\nloggers: { http: { mode: metrics_only } }';
  const cwd = projectWith({ 'app.cjs': APP, 'speed4j.yaml': config });
  const given = typeof options === 'function' ? options(cwd) : options;
  return runNode(['--no-warnings', ...given, 'app.cjs', ...args], { cwd, env: appWith().env });
}

test.each([
  [['--disallow-code-generation-from-strings', '--frozen-intrinsics', '--disable-proto=throw']],
  [[PERMISSION, '--allow-fs-read=*', '--allow-fs-write=*', '--allow-child-process', ...NET]],
])('merging and the server work under %j', async (options) => {
  expect(await runUnder(options, 'fork')).toMatchObject({ code: 0, stdout: '2\n', stderr: '' });
});

test('with only its own files to read, an app goes on, and one warning says that merging is off', async () => {
  const reading = (cwd) => [cwd, ROOT].map((folder) => `--allow-fs-read=${folder}`);
  const ended = await runUnder((cwd) => [PERMISSION, ...reading(cwd), ...NET]);
  expect(ended).toMatchObject({ code: 0, stdout: '1\n' });
  expect(ended.stderr.match(/^speed4j: cannot merge .*/gm)).toEqual([
    expect.stringContaining('--permission'),
  ]);
});

test('without the permission for sockets, where there is one, a warning says that the server is off', async () => {
  const warning = 'speed4j: the server is off, as --permission is given without --allow-net\n';
  expect(await runUnder([PERMISSION, '--allow-fs-read=*'])).toMatchObject(
    NET.length > 0
      ? { code: 0, stdout: 'no server\n', stderr: warning }
      : { code: 0, stdout: '1\n', stderr: '' },
  );
});
