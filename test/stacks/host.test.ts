import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { projectWith } from '../support/folders';
import { runNode } from '../support/processes';
import { entriesIn, entriesOf, heldBy, REPEATED, SETUP, spin } from './app';

const JOB = `${SETUP}
  function work() { require('node:crypto').pbkdf2Sync('a', 'b', 500000, 64, 'sha512'); }
  setTimeout(() => factory.time('job', work), 1);`;

const run = (app, flags = [], env = {}) =>
  runNode([...flags, 'app.js'], { cwd: projectWith({ 'app.js': app }), env });

describe('a process with stacks', () => {
  test.each([
    ['process.exitCode = 3', { code: 3, signal: null }],
    ['process.exit(4)', { code: 4, signal: null }],
    ['process.reallyExit(5)', { code: 5, signal: null }],
    ['process.kill(process.pid, "SIGHUP"); setInterval(() => {}, 1000)', { signal: 'SIGHUP' }],
    ['process.kill(process.pid, "SIGTERM"); setInterval(() => {}, 1000)', { signal: 'SIGTERM' }],
    ['process.on("exit", () => process.exit(6))', { code: 6, signal: null }],
  ])('ends as it would without, by %s', async (ending, expected) => {
    expect(await run(`${SETUP} ${ending}`)).toMatchObject({ ...expected, stderr: '' });
  });

  test.each(['throw new Error("boom")', 'Promise.reject(new Error("boom"))'])(
    'prints the same as without, after %s',
    async (fault) => {
      const cwd = projectWith({
        'app.js': `${SETUP.replace('stacks: true', "stacks: process.argv[2] === 'on'")}
          setTimeout(() => { ${fault}; }, 1);`,
      });
      const [on, off] = await Promise.all(
        ['on', 'off'].map((arg) => runNode(['app.js', arg], { cwd })),
      );
      expect(on).toEqual(off);
      expect(on).toMatchObject({ code: 1, stderr: expect.stringContaining('Error: boom') });
    },
  );

  test('gets the same results and errors from the calls that are wrapped', async () => {
    const { stdout, stderr } = await run(`${SETUP}
      const failure = (call) => { try { call(); } catch (error) { return error.code ?? error.name; } };
      console.log(JSON.stringify([
        JSON.parse('[1]', (key, value) => (key ? value + 1 : value)),
        JSON.stringify({ a: 1, b: 2 }, ['a'], 1),
        [JSON.parse.name, JSON.parse.length, JSON.stringify.length, Object.keys(JSON)],
        failure(() => JSON.parse('{')),
        failure(() => require('node:fs').readFileSync('missing', 'utf8')),
      ]));
      JSON.stringify(1n);`);
    expect(JSON.parse(stdout)).toEqual([
      [2],
      '{\n "a": 1\n}',
      ['parse', 2, 3, []],
      'SyntaxError',
      'ENOENT',
    ]);
    expect(stderr.slice(0, stderr.indexOf('TypeError'))).not.toContain('native-calls');
  });

  test('is not taken for busy while it idles, and opens no debugger port', async () => {
    // Untended, each of the profiler's signals would turn up to a second of rest into work.
    const { stdout } = await run(`${SETUP}
      async function main() {
        let least = 1;
        for (let round = 0; round < 10 && least > 0.02; round++) {
          const before = performance.eventLoopUtilization();
          await pause(2000);
          least = Math.min(least, performance.eventLoopUtilization(before).utilization);
        }
        console.log(JSON.stringify({ least, url: require('node:inspector').url() ?? null }));
      }
      main();`);
    const { least, url } = JSON.parse(stdout);
    expect(least).toBeLessThan(0.1);
    expect(url).toBeNull();
  });

  test('can turn them off and on again, which restores what was wrapped', REPEATED, async () => {
    const { code, stdout } = await run(`const { parse } = JSON; ${SETUP}
        function work() { ${spin()} }
        factory.configure({ slowLog: { stacks: false } });
        require('node:assert').equal(JSON.parse, parse);
        timeEach({
          off: () => { ${spin()} },
          switch: () => factory.configure({ slowLog: { stacks: true } }),
          on: work,
        });`);
    const entries = entriesIn(stdout);
    expect(code).toBe(0);
    expect(heldBy(entries, 'off')).toBeUndefined();
    expect(heldBy(entries, 'on').name).toBe('work');
  });
});

describe('stacks beside other tools', REPEATED, () => {
  test('--inspect', async () => {
    const { code, stdout, stderr } = await run(JOB, ['--inspect=127.0.0.1:0']);
    expect(code).toBe(0);
    expect(stderr.replace(/^(Debugger listening|For help).*\n/gm, '')).toBe('');
    expect(heldBy(entriesIn(stdout), 'job').name).toBe('work');
  });

  test('--cpu-prof', async () => {
    const cwd = projectWith({ 'app.js': JOB });
    const entries = await entriesOf(cwd, ['--cpu-prof', '--cpu-prof-dir=out']);
    expect(heldBy(entries, 'job').name).toBe('work');
    const files = readdirSync(join(cwd, 'out'));
    expect(files).toHaveLength(1);
    const { nodes } = JSON.parse(readFileSync(join(cwd, 'out', files[0]), 'utf8'));
    expect(nodes.map(({ callFrame }) => callFrame.functionName)).toContain('work');
  });

  test('NODE_V8_COVERAGE', async () => {
    const cwd = projectWith({ 'app.js': JOB });
    const entries = await entriesOf(cwd, [], { NODE_V8_COVERAGE: join(cwd, 'out') });
    expect(heldBy(entries, 'job').name).toBe('work');
    const work = readdirSync(join(cwd, 'out'))
      .flatMap((file) => JSON.parse(readFileSync(join(cwd, 'out', file), 'utf8')).result)
      .flatMap(({ url, functions }) => (url.endsWith('/app.js') ? functions : []))
      .find(({ functionName }) => functionName === 'work');
    expect(work.ranges[0].count).toBe(1);
  });

  test("the app's own profile through the inspector", async () => {
    const { stdout, stderr } = await run(`${SETUP}
      const session = new (require('node:inspector').Session)();
      session.connect();
      session.post('Profiler.enable');
      session.post('Profiler.start');
      factory.time('job', function work() { ${spin()} });
      session.post('Profiler.stop', (error, { profile }) => {
        console.log('own:', profile.nodes.some(({ callFrame }) => callFrame.functionName === 'work'));
      });
      session.disconnect();`);
    expect(stderr).toBe('');
    expect(stdout).toContain('own: true');
    expect(heldBy(entriesIn(stdout), 'job').name).toBe('work');
  });
});

describe('where stacks cannot run, one warning says so and entries go on', () => {
  const permission = Number.parseInt(process.versions.node, 10) > 20 ? '' : 'experimental-';
  const again = `for (const stacks of [false, true]) factory.configure({ slowLog: { stacks } });`;

  test.each([
    [
      /heap of \d+ MB would stall/,
      `globalThis.kept = Array.from({ length: 25 }, () => Array(1e6).fill(0.5)); ${JOB} ${again}`,
      [],
    ],
    [
      /permission model/,
      `${JOB} ${again}`,
      [`--${permission}permission`, '--allow-fs-read=*', '--no-warnings'],
    ],
    [
      /console\.profileEnd/,
      `${SETUP} console.profileEnd('speed4j 1');
       const timer = setInterval(() => {
         if (!/native code/.test(Function.prototype.toString.call(JSON.parse))) return;
         clearInterval(timer);
         factory.time('job', () => { ${spin()} });
       }, 20);`,
      [],
    ],
    [
      /worker thread/,
      `const { Worker, isMainThread } = require('node:worker_threads');
       if (isMainThread) new Worker(__filename); else { ${JOB} }`,
      [],
    ],
  ])('%s', async (reason, app, flags) => {
    const { code, stdout, stderr } = await run(app, flags);
    expect(code).toBe(0);
    expect(stderr.match(/slowLog\.stacks is off, because .*/g)).toEqual([
      expect.stringMatching(reason),
    ]);
    expect(heldBy(entriesIn(stdout), 'job')).toBeUndefined();
  });
});

test('a flush that waits for samples gives the timings before it, though a period ends meanwhile', async () => {
  const { stdout } = await run(`${SETUP}
    factory.configure({ period: '100ms' });
    setTimeout(async () => {
      factory.time('job', () => { ${spin()} });
      const { tags } = await factory.flush();
      console.log('flushed', tags.map(({ tag }) => tag).join());
    }, 1);`);
  expect(stdout).toMatch(/^{.*"tag":"job".*\nflushed job\n$/);
});
