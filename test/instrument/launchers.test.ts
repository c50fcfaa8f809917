import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { folderWith, projectWith, ROOT } from '../support/folders';
import { scrape } from '../support/loggers';
import { freePort } from '../support/ports';
import { startNode } from '../support/processes';

const APP = `
  const server = require('node:http').createServer((req, res) => res.end());
  server.listen(0, '127.0.0.1', () => console.log('app http://127.0.0.1:' + server.address().port));`;
const START_APP = `require('node:child_process').fork('app.cjs')`;
const PM2 = join(ROOT, 'node_modules/pm2/bin/pm2-runtime');
const REGISTER = { NODE_OPTIONS: `--require ${JSON.stringify(join(ROOT, 'dist/register.js'))}` };
const COUNT = /^speed4j_duration_seconds_count\{logger="http".*route="\/"/;

/** Starts Node.js with no configuration file, in a process group that ends with the test. */
async function launch(args, files, env) {
  const port = await freePort();
  const run = startNode(args, {
    cwd: projectWith({ 'app.cjs': APP, ...files }),
    detached: true,
    env: { TMPDIR: folderWith(), SPEED4J_PORT: `${port}`, ...env },
  });
  onTestFinished(() => {
    try {
      process.kill(-run.child.pid, 'SIGKILL');
    } catch {}
  });
  return Object.assign(run, { url: `http://127.0.0.1:${port}` });
}

async function expectAppServed(run) {
  const [, app] = await run.printed(/app (http\S+)\n/);
  await fetch(app);
  const counts = async () =>
    Object.entries(await scrape(run.url)).filter(([name]) => COUNT.test(name));
  await expect.poll(counts).toEqual([[expect.any(String), 1]]);
}

describe('under NODE_OPTIONS, the port goes to the app', () => {
  test('and not to a launcher that makes calls and listens on a socket of its own', async () => {
    const launcher = `
      const server = require('node:net').createServer((socket) => socket.end('HTTP/1.1 204 OK\\r\\n\\r\\n'));
      server.listen(0, '127.0.0.1', async () => {
        await fetch('http://127.0.0.1:' + server.address().port);
        ${START_APP};
      });`;
    const run = await launch(['dev.cjs'], { 'dev.cjs': launcher }, REGISTER);
    await expectAppServed(run);
    expect(run.stderr).toBe('');
  });

  test('from a launcher that was idle for so long that it seemed to be the app', async () => {
    const launcher = `process.stdin.once('data', () => ${START_APP})`;
    const run = await launch(['dev.cjs'], { 'dev.cjs': launcher }, REGISTER);
    await expect.poll(async () => (await fetch(`${run.url}/healthz`)).status).toBe(200);
    run.child.stdin.write('go');
    await expectAppServed(run);
  });

  test('and not to npm', async () => {
    const files = { 'package.json': '{ "scripts": { "start": "node app.cjs" } }' };
    const npm = `require('node:child_process').execSync('npm start', { stdio: 'inherit' })`;
    const env = { ...REGISTER, npm_config_update_notifier: 'false' };
    await expectAppServed(await launch(['-e', npm], files, env));
  });

  test('and not to node --watch', async () => {
    await expectAppServed(await launch(['--watch', 'app.cjs'], {}, REGISTER));
  });

  test.each([
    ['fork', []],
    ['cluster', ['-i', '1']],
  ])('and not to pm2-runtime in %s mode', async (_, options) => {
    const env = {
      ...REGISTER,
      PM2_HOME: folderWith({ touch: '' }),
      PM2_DISABLE_VERSION_CHECK: 'true',
      PM2_DISCRETE_MODE: 'true',
      PM2_NO_INTERACTION: 'true',
    };
    const run = await launch([PM2, 'app.cjs', ...options], {}, env);
    try {
      await expectAppServed(run);
    } finally {
      // PM2 starts its apps in process groups of their own.
      run.child.kill('SIGINT');
      await run.ended;
    }
  });

  test('even if the app has children of its own', async () => {
    const helper = `require('node:child_process').spawn(process.execPath, ['-e', 'process.stdin.resume()']);`;
    await expectAppServed(await launch(['app.cjs'], { 'app.cjs': helper + APP }, REGISTER));
  });
});

test('a launcher that passes its own --import on gives up the port', async () => {
  const args = ['--import', 'speed4j/register', 'dev.cjs'];
  await expectAppServed(await launch(args, { 'dev.cjs': START_APP }));
});

describe('environment variables', () => {
  test('turn on the server, its token and the slow log', async () => {
    const env = { ...REGISTER, SPEED4J_ADMIN_TOKEN: 'open-sesame', SPEED4J_SLOW_MS: '0' };
    const run = await launch(['app.cjs'], {}, env);
    await expectAppServed(run);
    await run.printed(/GET \/ 200/);
    const statusWith = async (headers) =>
      (await fetch(`${run.url}/admin/loggers`, { headers })).status;
    expect(await statusWith({})).toBe(401);
    expect(await statusWith({ authorization: 'Bearer open-sesame' })).toBe(200);
  });

  test("merge a cluster's workers as a file does", async () => {
    const primary = `const cluster = require('node:cluster');
      cluster.setupPrimary({ exec: 'app.cjs' }); cluster.fork(); cluster.fork();`;
    const run = await launch(['primary.cjs'], { 'primary.cjs': primary }, REGISTER);
    await expectAppServed(run);
    await expect.poll(async () => (await scrape(run.url)).speed4j_processes).toBe(3);
  });

  test.each([
    ['a token alone', { SPEED4J_PORT: '', SPEED4J_ADMIN_TOKEN: 'open-sesame' }],
    ["Kubernetes's link to a service", { SPEED4J_PORT: 'tcp://10.0.0.1:9464' }],
  ])('open no port for %s', async (_, env) => {
    const code = `require('speed4j').StopWatchFactory.serverUrl().then(console.log)`;
    const run = await launch(['-e', code], {}, { ...REGISTER, ...env });
    expect(await run.ended).toMatchObject({ code: 0, stdout: 'undefined\n', stderr: '' });
  });

  test('end the process at its start if they are bad', async () => {
    const run = await launch(['app.cjs'], {}, { ...REGISTER, SPEED4J_SLOW_MS: 'soon' });
    const { code, stdout, stderr } = await run.ended;
    expect([code, stdout]).toEqual([1, '']);
    expect(stderr).toContain('SPEED4J_SLOW_MS is "soon"; it must be');
  });
});
