import { expect, test } from 'vitest';
import { runNode } from '../support/processes';
import { benchProject, QUICK } from './bench-project';

const SHOT = ['--mode', 'ss', '--forks', '1'];

test.each(['sync', 'async'])('%s hooks run in order around the calls', async (kind) => {
  const project = benchProject(`
    const step = (name, result) => ${
      kind === 'sync'
        ? '() => { note(name); return result; }'
        : '() => new Promise(setImmediate).then(() => { note(name); return result; })'
    };
    benchmark('a', {
      shared: step('shared'), setup: step('setup', {}), teardown: step('teardown'),
      setupIteration: step('('), teardownIteration: step(')'),
      setupInvocation: step('<'), teardownInvocation: step('>'),
      warmupIterations: 1, warmupBatchSize: 1, iterations: 2, batchSize: 2,
    }, step('run'));`);
  expect((await project.run(...SHOT)).code).toBe(0);
  expect(project.notes().join(' ')).toBe(
    'shared setup ( < run > ) ( < run > < run > ) ( < run > < run > ) teardown',
  );
});

test('a promise is awaited whenever one is returned, and no call is lost', async () => {
  const project = benchProject(`
    benchmark('a', { batchSize: 5, setup: () => ({ calls: 0 }) }, (state) => {
      const call = ++state.calls;
      return call % 2 ? note(call) : new Promise(setImmediate).then(() => note(call));
    });`);
  await project.run(...SHOT);
  expect(project.notes()).toEqual([1, 2, 3, 4, 5]);
});

test('only the calls are on the clock, and a batch is one invocation', async () => {
  const project = benchProject(`
    let nowMs = 0;
    performance.now = () => nowMs;
    const spend = (ms) => () => { nowMs += ms; };
    const options = { batchSize: 3, operationsPerInvocation: 2, setup: spend(100),
      setupIteration: spend(100), teardownIteration: spend(100), teardown: () => {} };
    // The empty loop that follows the iterations needs a clock that moves.
    const teardownIteration = () => { if (++ended === 2) performance.now = () => (nowMs += 0.5); };
    let ended = 0;
    benchmark('plain', { ...options, teardownIteration }, spend(4));
    benchmark('hooked', { ...options, teardownIteration, setupInvocation: spend(7),
      teardownInvocation: spend(9) }, spend(4));`);
  const { results } = await project.json(...QUICK, '--mode', 'all', '--time-unit', 'ms');
  const scores = results.map(({ mode, primaryMetric }) => [mode, primaryMetric.score]);
  const expected = Object.entries({ thrpt: 1 / 6, avgt: 6, sample: 6, ss: 6 });
  expect(scores).toEqual([...expected, ...expected]);
});

test('every combination gets fresh processes, and warm-ups do not count', async () => {
  const project = benchProject(`
    benchmark('a', { params: { size: [1, 2], fast: [true, false] }, warmupForks: 1, forks: 2,
      warmupIterations: 1, warmupTime: '2ms', iterations: 3, time: '2ms',
      setup: (params) => note({ pid: process.pid, params }) }, ({ size }) => size.toFixed());`);
  const { results, stderr } = await project.json('--param', 'size=7');
  expect(new Set(project.notes().map(({ pid }) => pid)).size).toBe(6);
  expect(project.notes()[0].params).toEqual({ size: 7, fast: true });
  expect(results.map(({ params }) => params)).toEqual([
    { size: '7', fast: 'true' },
    { size: '7', fast: 'false' },
  ]);
  expect(results[0].primaryMetric.rawData.map((fork) => fork.length)).toEqual([3, 3]);
  expect(stderr).toMatch(/\d:\d\d left {2}a \(avgt, size=7, fast=true\) {2}fork 3\/3/);
});

test('flags override the options in code, and reach the forks', async () => {
  const project = benchProject(`
    benchmark('a', { mode: 'thrpt', forks: 9, nodeFlags: ['--no-warnings'], setup() {
      note(process.execArgv);
      const collect = gc;
      globalThis.gc = () => { note('gc'); collect(); };
    } }, () => console.log('printed'));`);
  const flags = ['--gc', '--inlining', 'off', '--node-flag=--stack-size=900', '--iterations', '2'];
  const { results, stderr } = await project.json(...SHOT, ...flags);
  expect(results).toMatchObject([{ mode: 'ss', forks: 1, jvmArgs: ['--stack-size=900'] }]);
  expect(project.notes()).toEqual([
    ['--expose-gc', '--no-turbo-inlining', '--no-maglev-inlining', '--stack-size=900'],
    'gc',
    'gc',
  ]);
  expect(stderr).toContain('printed\nprinted\n');
});

test('an opaque call passes the state and the blackhole', async () => {
  const project = benchProject(`
    benchmark('a', { inlining: 'callees', setup: () => 'state' }, (state, blackhole) => {
      blackhole.consume(state);
      note(state);
    });`);
  await project.run(...SHOT);
  expect(project.notes()).toEqual(['state']);
});

test('threads have their own state, share memory, and start when all are set up', async () => {
  const project = benchProject(`
    benchmark('a', { threads: 3, iterations: 2,
      shared: () => new Int32Array(new SharedArrayBuffer(4)),
      setup: (_, { index, count, shared }) => ({ index, count, shared, seen: [] }),
      setupIteration: ({ shared }) => Atomics.add(shared, 0, 1),
      teardown: ({ index, count, seen }) => note([index, count, seen]),
    }, ({ shared, seen }) => seen.push(Atomics.load(shared, 0)));`);
  const { results } = await project.json(...SHOT);
  expect(results[0].threads).toBe(3);
  expect(project.notes().sort()).toEqual([0, 1, 2].map((index) => [index, 3, [3, 6]]));
});

test('members of a group that wait for each other all finish, each with a score', async () => {
  const project = benchProject(`
    const pass = (from, to) => (thread) => {
      while (Atomics.compareExchange(thread.shared, 0, from, to) !== from && !thread.stopping) {
        Atomics.wait(thread.shared, 0, to, 1);
      }
      Atomics.notify(thread.shared, 0);
    };
    benchmarkGroup('queue', {
      shared: () => new Int32Array(new SharedArrayBuffer(4)),
      setup: (_, thread) => (note(thread.member), thread),
    }, { put: pass(0, 1), take: { threads: 2, run: pass(1, 0) } });`);
  const { results, code } = await project.json(...QUICK, '--mode', 'thrpt');
  const { put, take } = results[0].secondaryMetrics;
  expect(code).toBe(0);
  expect(project.notes().sort()).toEqual(['put', 'take', 'take']);
  expect(results[0].primaryMetric.score / (put.score + take.score)).toBeCloseTo(1);
});

test('a file can run its own benchmarks from code', async () => {
  const project = benchProject(`
    import { formatRun, runBenchmarks } from 'speed4j/bench';
    benchmark('a', () => 1);
    const events = [];
    const run = await runBenchmarks({ files: [process.argv[1]], mode: 'ss', forks: 1,
      onEvent: ({ type }) => events.push(type) });
    note(events);
    console.log(formatRun(run, 'csv'));`);
  const { stdout } = await runNode(['a.bench.mjs'], { cwd: project.cwd });
  expect(stdout).toMatch(/^Benchmark,Mode.*\r\na,ss,1,1,/);
  expect(project.notes()).toEqual([['progress', 'progress', 'result']]);
});

test('the profilers name allocation, the hottest function and deoptimisations', async () => {
  const project = benchProject(`
    function add(a, b) { return a + b; }
    const optimise = new Function('f', \`%PrepareFunctionForOptimization(f); f(1, 2);
      %OptimizeFunctionOnNextCall(f); f(1, 2);\`);
    function hot() { const end = Date.now() + 20; while (Date.now() < end); }
    benchmark('a', { setup: () => optimise(add) }, () => { hot(); return add('a', 'b'); });`);
  const flags = ['--profile', 'gc,cpu,deopt', '--node-flag=--allow-natives-syntax'];
  const { results, stderr } = await project.json(...QUICK, ...flags);
  const [{ secondaryMetrics, speed4j }] = results;
  expect(Object.entries(secondaryMetrics).map(([key, one]) => [key, one.scoreUnit])).toEqual([
    ['gc.alloc.rate.norm', 'B/op'],
    ['gc.count.norm', 'counts/op'],
    ['gc.time.norm', 'ns/op'],
  ]);
  expect(speed4j.hottest).toContainEqual(
    expect.objectContaining({ name: 'hot', location: expect.stringMatching(/^a.bench.mjs:\d/) }),
  );
  expect(speed4j.deoptimisations).toContainEqual({
    name: 'add',
    reason: 'not a Smi',
    inWarmup: 0,
    inMeasurement: 1,
  });
  expect(stderr).not.toContain('[bailout');
  const [file] = stderr.match(/profiles.a-avgt-\w+-fork1.cpuprofile/);
  expect(JSON.parse(project.read(file)).nodes[0].callFrame.functionName).toBe('(root)');
});
