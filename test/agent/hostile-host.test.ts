import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { folderWith, projectWith, ROOT } from '../support/folders';
import { runNode, start, startNode } from '../support/processes';

/** Everything that records, each for the first time. It prints what was counted. */
const RECORD_ALL = `
  const sw = factory.getStopWatch('steps').mark('first').comment('note');
  sw.child('child').stop();
  sw.stop().toString();
  factory.wrap(function wrapped() {})();
  factory.start('named');
  factory.stop('named');
  factory.time('timed', () => factory.time('inner', () => {}));
  factory.record('宽', 1);
  factory.flush().then(({ tags }) => console.log(tags.map(({ tag }) => tag).join()));`;
const ALL = /^inner,named,steps,.*timed,wrapped,宽$/m;
const OPTIONS = "{ name: 'a', output: 'stderr', slowLog: { alwaysMs: 0 } }";
const USE_UP_FILES = `try { for (;;) require('node:fs').openSync(__filename); } catch (error) {
  if (error.code !== 'EMFILE') throw error; }`;

const withFewFiles = (script) =>
  start('bash', ['-c', 'ulimit -n 64; exec "$0" app.cjs', process.execPath], {
    cwd: projectWith({ 'app.cjs': script }),
  });

/** An app with its own copy of the package, as an install makes it. */
function installedApp(files) {
  const cwd = folderWith(files);
  const copy = (from, to) =>
    cpSync(join(ROOT, from), join(cwd, 'node_modules', to), { recursive: true });
  copy('dist', 'speed4j/dist');
  copy('package.json', 'speed4j/package.json');
  for (const name of ['yaml', 'prom-client', 'tdigest', 'bintrees', '@opentelemetry/api']) {
    copy(`node_modules/${name}`, name);
  }
  return cwd;
}

describe('with no free file descriptor', () => {
  test.each([
    [
      'after the logger was made',
      `const factory = StopWatchFactory.getInstance(${OPTIONS}); ${USE_UP_FILES}`,
    ],
    [
      'before the logger is made',
      `${USE_UP_FILES} const factory = StopWatchFactory.getInstance(${OPTIONS});`,
    ],
  ])('%s, every way to record works', async (_, begin) => {
    const { code, stdout, stderr } = await withFewFiles(
      `const { StopWatchFactory } = require('speed4j'); process.stdout; process.stderr; ${begin} ${RECORD_ALL}`,
    ).ended;
    expect({ code, stdout }).toEqual({ code: 0, stdout: expect.stringMatching(ALL) });
    expect(stderr).toMatch(/^宽 .* 1$/m);
    expect(stderr).not.toMatch(/speed4j:/);
  });

  test('an edit of the configuration applies once a descriptor is free', async () => {
    const { stderr } = await withFewFiles(`const fs = require('node:fs');
      fs.writeFileSync('speed4j.yaml', 'loggers: { a: { maxTags: 5 } }');
      require('speed4j').StopWatchFactory.getInstance('a');
      fs.writeFileSync('speed4j.yaml', 'loggers: { a: { maxTags: 66 } }');
      const write = process.stderr.write.bind(process.stderr);
      const held = [];
      try { for (;;) held.push(fs.openSync(__filename)); } catch {}
      // The descriptors stay used up until the agent has been refused one.
      const { openSync } = fs;
      fs.openSync = (...args) => {
        try { return openSync(...args); } finally { for (const each of held.splice(0)) fs.closeSync(each); }
      };
      const alive = setTimeout(() => {}, 10_000);
      process.stderr.write = (...args) => { clearTimeout(alive); return write(...args); };`).ended;
    expect(stderr).toMatch(/^speed4j: logger "a": maxTags changed from 5 to 66/);
  });

  test('an interval log starts once a descriptor is free', async () => {
    const { stdout, stderr } = await withFewFiles(`const fs = require('node:fs');
      const { StopWatchFactory } = require('speed4j'); process.stdout; process.stderr;
      const held = [];
      try { for (;;) held.push(fs.openSync(__filename)); } catch {}
      const factory = StopWatchFactory.getInstance({ name: 'a', mode: 'quiet', hdrLog: 'a.hlog' });
      (async () => {
        factory.record('before', 1);
        await factory.flush();
        for (const each of held) fs.closeSync(each);
        factory.record('after', 1);
        await factory.flush();
        console.log(fs.readFileSync('a.hlog', 'utf8'));
      })();`).ended;
    expect(stdout).toMatch(/^Tag=a\/after,/m);
    expect(stderr.match(/cannot store its periods/g)).toHaveLength(1);
  });

  test('a server times a request that has a traceparent', async () => {
    const run = withFewFiles(`const { StopWatchFactory } = require('speed4j');
      const factory = StopWatchFactory.getInstance({ name: 'http', slowLog: { alwaysMs: 0 } });
      const time = require('speed4j/http').timeRequests();
      const server = require('node:http').createServer((request, response) => time(request, response, () => response.end()));
      server.on('connection', () => { ${USE_UP_FILES} });
      server.listen(0, '127.0.0.1', () => console.log('port', server.address().port));`);
    const [, port] = await run.printed(/port (\d+)/);
    const traceId = '4bf92f3577b34da6a3ce929d0e0e4736';
    const headers = { traceparent: `00-${traceId}-00f067aa0ba902b7-01` };
    expect((await fetch(`http://127.0.0.1:${port}/`, { headers })).status).toBe(200);
    await run.printed(new RegExp(`trace=${traceId}`));
  });
});

test('every way to record works after node_modules was removed', async () => {
  const cwd = installedApp({
    'app.cjs': `const factory = require('speed4j').StopWatchFactory.getInstance(${OPTIONS});
      console.log('ready'); process.stdin.resume().on('end', () => { ${RECORD_ALL} });`,
  });
  const run = startNode(['app.cjs'], { cwd });
  await run.printed(/ready/);
  rmSync(join(cwd, 'node_modules'), { recursive: true });
  run.child.stdin.end();
  expect(await run.ended).toMatchObject({ code: 0, stdout: expect.stringMatching(ALL) });
});

describe("under Node.js's hardening flags the app goes on", () => {
  const permission = process.allowedNodeEnvironmentFlags.has('--permission')
    ? '--permission'
    : '--experimental-permission';
  const config = `server: { port: 0 }
history: {}
loggers:
  a: { output: logs/table.log, periodLog: logs/periods.jsonl, slowLog: { alwaysMs: 0, stacks: true } }
  http: { output: stderr }`;
  const app = `require('speed4j/register');
    const factory = require('speed4j').StopWatchFactory.getInstance('a');
    ${RECORD_ALL}`;

  test.each([
    [permission, /stacks/],
    ['--frozen-intrinsics'],
    ['--disable-proto=throw'],
    ['--disallow-code-generation-from-strings'],
    ['--jitless'],
    ['--no-addons'],
  ])('%s', async (flag, named) => {
    const cwd = installedApp({ 'app.cjs': app, 'speed4j.yaml': config });
    const flags = flag === permission ? [flag, `--allow-fs-read=${cwd}/*`] : [flag];
    const { code, stdout, stderr } = await runNode([...flags, 'app.cjs'], { cwd });
    expect({ code, stdout }).toEqual({ code: 0, stdout: expect.stringMatching(ALL) });
    const warnings = stderr.match(/^speed4j: .*/gm) ?? [];
    if (named) expect(warnings).toContainEqual(expect.stringMatching(named));
    else expect(warnings).toEqual([]);
    expect(warnings).toEqual([...new Set(warnings)]);
    expect(stderr).not.toMatch(/internal error|could not report/);
  });
});

test('a logger goes on, and can be changed, after its working directory is removed', async () => {
  const cwd = projectWith({
    'app.cjs': `const fs = require('node:fs');
      const factory = require('speed4j').StopWatchFactory.getInstance({ name: 'a', output: 'a.log' });
      fs.mkdirSync('old-release');
      process.chdir('old-release');
      fs.rmdirSync('../old-release');
      factory.configure({ percentiles: [50] });
      require('speed4j').StopWatchFactory.getInstance({ name: 'b', totalsFile: 'totals.json' });
      factory.record('pay', 1);`,
  });
  expect(await runNode(['app.cjs'], { cwd })).toMatchObject({ code: 0 });
  expect(readFileSync(join(cwd, 'a.log'), 'utf8')).toMatch(/50th.*\npay /);
});
