import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { projectWith } from '../support/folders';
import { runNode } from '../support/processes';

/** Runs code with a `factory` for which every timing is slow, and gives its entries by tag. */
async function entriesOf(code, flags = []) {
  const program = `
    const { StopWatchFactory, StopWatch } = require('speed4j');
    const { beginStep } = require(require.resolve('speed4j').replace(/index.js$/, 'record/instrumented.js'));
    const { setTimeout: sleep } = require('node:timers/promises');
    const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
    const slowLog = { alwaysMs: 0, format: 'json' };
    const factory = StopWatchFactory.getInstance({ name: 'a', mode: 'quiet', slowLog });
    const request = async (tag, fn) => {
      const sw = factory.getStopWatch(tag);
      await sw.run(fn);
      sw.stop();
    };
    const query = async (name, work, synchronous) => {
      const sw = new StopWatch('db');
      beginStep(sw, 'query', name, undefined, synchronous);
      await work();
      sw.stop();
    };
    (async () => { await sleep(50); ${code} })();`;
  const { stdout, stderr } = await runNode([...flags, '-e', program], { cwd: projectWith() });
  expect(stderr).toBe('');
  const entries = stdout.trim().split('\n').map(JSON.parse);
  for (const { causes, durationMs } of entries) {
    expect(causes.reduce((sum, { ms }) => sum + ms, 0)).toBeCloseTo(durationMs, 4);
  }
  return Object.fromEntries(entries.map((entry) => [entry.tag, entry]));
}

/** On a crowded machine, a wait for a processor may rightly come first. */
const firstOf = (entry) => entry.causes.find(({ kind }) => kind !== 'starved');

test('a request that holds the loop is code, and its victims name it', async () => {
  const entries = await entriesOf(`await Promise.all([
    request('GET /cart 200', () => query('select cart', () => sleep(100))),
    request('GET /wait 200', () => sleep(100)),
    sleep(10).then(() => request('GET /report 200', async () => { block(400); await sleep(1); })),
  ]);`);
  const culprit = entries['GET /report 200'];
  expect(firstOf(culprit)).toMatchObject({ kind: 'code' });
  for (const tag of ['GET /cart 200', 'GET /wait 200']) {
    expect(firstOf(entries[tag])).toMatchObject({
      kind: 'blocked',
      by: 'GET /report',
      byId: culprit.id,
    });
  }
});

test('own code is found wherever it stands among the waits', async () => {
  const entries = await entriesOf(`
    await request('after a query', async () => { await query('q', () => sleep(5)); block(300); await sleep(1); });
    await request('after a timer', async () => { await sleep(30); block(300); });
    await request('before a query', async () => { await sleep(5); block(300); await query('q', () => sleep(5)); });
    await sleep(100);
    await request('during a query', async () => { const done = query('q', () => sleep(5)); block(300); await done; });
    await request('in a step', () => factory.time('step', () => block(300)));`);
  for (const entry of Object.values(entries)) {
    expect(firstOf(entry).kind, entry.tag).toBe('code');
  }
  expect(entries.step.within).toEqual({ id: entries['in a step'].id, tag: 'in a step' });
});

test('a timer that holds the loop is blamed on no request and no query', async () => {
  const entries = await entriesOf(`
    const afterHold = new Promise((end) => setTimeout(() => { block(600); setTimeout(end, 5); }, 30));
    await Promise.all([
      request('query', () => query('select 1', () => afterHold)),
      request('timer', () => afterHold),
    ]);`);
  for (const entry of Object.values(entries)) {
    expect(firstOf(entry)).toEqual({ kind: 'blocked', ms: expect.any(Number) });
  }
});

test('a query stays the cause if it goes on long after a hold, or is the hold', async () => {
  const entries = await entriesOf(`
    await request('locked', () => query('update stock', async () => {
      await new Promise((end) => setTimeout(() => end(block(100)), 30));
      await sleep(900);
    }));
    await request('sqlite', () => query('select big', () => void block(300), true));`);
  expect(firstOf(entries.locked)).toMatchObject({ kind: 'query', name: 'update stock' });
  expect(firstOf(entries.sqlite)).toMatchObject({ kind: 'query', name: 'select big' });
});

test('many short holds are not blamed on the quick queries that they delay', async () => {
  const { cart } = await entriesOf(`
    const parts = setInterval(block, 1, 8);
    await request('cart', async () => {
      for (let i = 0; i < 40; i++) await query('select 1', () => sleep(1));
    });
    clearInterval(parts);`);
  expect(firstOf(cart).kind).toBe('blocked');
});

test('a flood of short timings hides neither the hold that follows it nor its owner', async () => {
  const entries = await entriesOf(`
    const quiet = StopWatchFactory.getInstance({ name: 'b', mode: 'quiet', slowLog: { percentile: 99 } });
    for (let i = 0; i < 20000; i++) quiet.getStopWatch('short').stop();
    factory.time('long', () => block(400));`);
  expect(firstOf(entries.long).kind).toBe('code');
});

test('garbage collection is told from the code that it interrupts', async () => {
  const { collect } = await entriesOf(
    `const kept = Array.from({ length: 500000 }, (_, i) => ({ i }));
    await request('collect', () => { gc(); gc(); gc(); });
    await sleep(200, kept);`,
    ['--expose-gc'],
  );
  expect(firstOf(collect).kind).toBe('gc');
});

if (existsSync('/proc/thread-self/schedstat') && existsSync('/usr/bin/taskset')) {
  test('a wait for a processor is not blamed on the code', async () => {
    const { crowded } = await entriesOf(`
      const { execFileSync, spawn } = require('node:child_process');
      const cpu = /Cpus_allowed_list:\\s*(\\d+)/.exec(require('node:fs').readFileSync('/proc/self/status', 'utf8'))[1];
      execFileSync('/usr/bin/taskset', ['-pc', cpu, String(process.pid)]);
      const hogs = [1, 2, 3].map(() => spawn('/bin/sh', ['-c', 'echo; while kill -0 $PPID; do :; done']));
      await Promise.all(hogs.map((hog) => require('node:events').once(hog.stdout, 'data')));
      await request('crowded', () => { for (const end = Date.now() + 300; Date.now() < end; ); });
      for (const hog of hogs) hog.kill();`);
    expect(crowded.causes[0].kind).toBe('starved');
  });
}

test("entries are explained and delivered outside any request's context", async () => {
  const entries = await entriesOf(`
    await request('outer', async () => {
      const seen = new Promise((end) => factory.on('slow', () => end(StopWatch.current())));
      factory.getStopWatch('inner').stop();
      const alive = setInterval(() => {}, 1000);
      factory.record(\`under \${(await seen)?.tag}\`, 1);
      clearInterval(alive);
    });`);
  expect(Object.keys(entries)).toContain('under undefined');
});

test('an idle process is not woken', async () => {
  const entries = await entriesOf(`
    await request('one', () => sleep(5));
    await sleep(500);
    let timers = 0;
    require('node:async_hooks').createHook({ before: () => timers++ }).enable();
    await sleep(600);
    factory.record('callbacks', timers);`);
  expect(entries.callbacks.durationMs).toBeLessThan(10);
});
