import { expect, test } from 'vitest';
import { benchProject, isRunning, QUICK } from './bench-project';

const HANG_WITH_CHILD = `
  import { spawn } from 'node:child_process';
  benchmark('first', () => 1);
  benchmark('stuck', { setup() {
    const child = spawn(process.execPath, ['-e', 'setTimeout(() => {}, 60000)']);
    note([process.pid, child.pid]);
  } }, () => { for (;;); });
  benchmark('never', () => 1);`;

test('a benchmark that throws, hangs or kills its fork is reported, and the rest run', async () => {
  const project = benchProject(`
    benchmark('throws', { teardown() { note('cleaned'); throw new Error('second'); } }, () => {
      throw new Error('boom', { cause: new Error('root') });
    });
    benchmark('rejects', () => Promise.reject('a text'));
    benchmark('stray', { setup() { Promise.reject(new Error('unhandled')); } }, () => 1);
    benchmark('spins', { timeout: '300ms' }, () => { for (;;); });
    benchmark('waits', { timeout: '300ms' }, () => new Promise(() => {}));
    benchmark('exits', () => process.exit(0));
    benchmark('dies', () => process.kill(process.pid, 'SIGKILL'));
    benchmarkGroup('threadThrows', {}, { a: () => 1, b() { throw new Error('in b'); } });
    benchmarkGroup('threadExits', {}, { a: () => 1, b: () => process.exit(3) });
    benchmark('flag', { nodeFlags: ['--no-such-flag'] }, () => 1);
    benchmark('fine', { setup() { process.send('ready'); setInterval(() => {}, 1000); } }, () => 1);`);
  const { code, results, stderr } = await project.json(...QUICK);
  expect(code).toBe(1);
  expect(results.map(({ benchmark }) => benchmark)).toEqual(['fine']);
  const messages = [...stderr.matchAll(/^Failed: (\w+) \(avgt\)\n {2}(.*)/gm)];
  expect(Object.fromEntries(messages.map(([, name, message]) => [name, message]))).toEqual({
    throws: 'Error: boom',
    rejects: "Thrown: 'a text'",
    stray: 'Error: unhandled',
    spins: expect.stringMatching(/^Timed out/),
    waits: expect.stringMatching(/^Timed out/),
    exits: 'The fork exited with code 0 before it had finished.',
    dies: 'The fork was killed by SIGKILL before it had finished.',
    threadThrows: 'Error: in b',
    threadExits: 'Error: Thread 1 exited with code 3 before it had finished.',
    flag: 'The fork exited with code 9 before it had finished.',
  });
  expect(stderr).toMatch(/a\.bench\.mjs:\d+[\s\S]*\[cause\]: Error: root/);
  expect(stderr).not.toContain('dist/harness');
  expect(project.notes()).toEqual(['cleaned']);
});

test('--fail-fast stops at the first failure', async () => {
  const project = benchProject(`
    benchmark('a', () => 1);
    benchmark('b', () => { throw new Error('boom'); });
    benchmark('c', () => note('ran'));`);
  const { code, results } = await project.json(...QUICK, '--fail-fast');
  expect([code, results.length, project.notes()]).toEqual([1, 1, []]);
});

test('a file that does not load is reported, and the other files run', async () => {
  const project = benchProject(`benchmark('a', () => 1);`, {
    'b.bench.mjs': `import { benchmark } from 'speed4j/bench';
      benchmark('b', { iteratons: 3 }, () => 1);`,
    'c.bench.mjs': '\nconst = 1;',
    'd.bench.ts': '\nconst x: = 1;',
  });
  const { code, stdout } = await project.start('.', ...QUICK).ended;
  expect(code).toBe(1);
  expect(stdout).toMatch(/^a +avgt +2 /m);
  expect(stdout).toContain('iteratons is not an option; did you mean iterations?');
  expect(stdout).toMatch(/Failed: c.bench.mjs\n[\s\S]*c.bench.mjs:2\n/);
  expect(stdout).toMatch(/Failed: d.bench.ts\n.*d.bench.ts.*\(2:/);
});

test.each([
  ['SIGINT', 130],
  ['SIGTERM', 143],
])('%s keeps the finished results and leaves no process behind', async (signal, code) => {
  const project = benchProject(HANG_WITH_CHILD);
  const run = project.start('a.bench.mjs', ...QUICK, '--output', 'out.json');
  await expect.poll(project.notes).toHaveLength(1);
  run.child.kill(signal);
  expect(await run.ended).toMatchObject({ code, stdout: expect.stringContaining('interrupted') });
  expect(run.stdout).not.toContain('Failed');
  expect(JSON.parse(project.read('out.json'))).toMatchObject([{ benchmark: 'first' }]);
  await expect.poll(() => project.notes()[0].filter(isRunning)).toEqual([]);
});

test('Ctrl-C before the first result leaves an earlier file alone', async () => {
  const project = benchProject(HANG_WITH_CHILD, { 'out.json': 'earlier' });
  const run = project.start('a.bench.mjs', '--include', 'stuck', '--output', 'out.json');
  await expect.poll(project.notes).toHaveLength(1);
  run.child.kill('SIGINT');
  await run.ended;
  expect(project.read('out.json')).toBe('earlier');
});

test('a hanging fork ends when the runner is killed outright', async () => {
  const project = benchProject(HANG_WITH_CHILD);
  const run = project.start('a.bench.mjs', '--include', 'stuck');
  await expect.poll(project.notes).toHaveLength(1);
  run.child.kill('SIGKILL');
  await expect.poll(() => project.notes()[0].filter(isRunning)).toEqual([]);
});
