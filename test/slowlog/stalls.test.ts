import { expect, test } from 'vitest';
import { projectWith } from '../support/folders';
import { runNode } from '../support/processes';

/** Runs code with a `factory` for which every timing is slow, and gives the lines that it prints. */
async function linesOf(code, flags = []) {
  const program = `
    const { StopWatchFactory } = require('speed4j');
    const { setTimeout: sleep } = require('node:timers/promises');
    const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
    const slowLog = { alwaysMs: 0, format: 'json' };
    const factory = StopWatchFactory.getInstance({ name: 'a', mode: 'quiet', slowLog });
    (async () => { ${code} })();`;
  const { stdout, stderr } = await runNode([...flags, '-e', program], { cwd: projectWith() });
  expect(stderr).toBe('');
  return stdout.trim().split('\n').map(JSON.parse);
}

test('a timing that waited for a blocked event loop says so, and one that only waited does not', async () => {
  const [victim, waiter, elsewhere] = await linesOf(`
    await sleep(30);
    const sw = factory.getStopWatch('victim');
    await sleep(5);
    block(200);
    await sleep(5);
    sw.stop();
    await factory.time('waiter', () => sleep(400));
    factory.record('elsewhere', 5000);`);
  expect(victim.blockedMs).toBeGreaterThan(150);
  expect(victim.blockedMs).toBeLessThanOrEqual(victim.durationMs);
  expect(waiter.blockedMs ?? 0).toBeLessThan(waiter.durationMs / 2);
  expect(elsewhere).not.toHaveProperty('blockedMs');
});

test('a turn of under 40 ms does not count as blocked', async () => {
  const entries = await linesOf(`for (let i = 0; i < 5; i++) {
    await sleep(30);
    factory.time('short', () => block(22));
  }`);
  expect(entries.filter((entry) => entry.blockedMs === undefined)).not.toEqual([]);
});

test('a block right before the exit is reported', async () => {
  const [entry] = await linesOf("factory.time('last', () => block(100)); process.exit();");
  expect(entry.blockedMs).toBeGreaterThan(90);
});

test('a timing says how much of it was garbage collection', async () => {
  const [entry] = await linesOf(
    `const kept = Array.from({ length: 500000 }, (_, i) => ({ i }));
    factory.time('collect', () => { gc(); gc(); });
    await new Promise((resolve) => { const alive = setInterval(() => kept, 1000);
      factory.on('slow', () => resolve(clearInterval(alive))); });`,
    ['--expose-gc'],
  );
  expect(entry.gcMs).toBeGreaterThanOrEqual(1);
  expect(entry.gcMs).toBeLessThanOrEqual(entry.durationMs);
});

test('the watch runs only while a slow log is on', async () => {
  const calls = await linesOf(`
    const { prototype } = require('node:perf_hooks').PerformanceObserver;
    for (const name of ['observe', 'disconnect']) {
      const original = prototype[name];
      prototype[name] = function (...args) { say(name); return original.apply(this, args); };
    }
    function say(text) { console.log(JSON.stringify(text)); }
    process.stderr.write = () => true;
    const other = StopWatchFactory.getInstance({ name: 'b', slowLog });
    factory.configure({ slowLog: { enabled: false } });
    say('one is left');
    other.configure({ enabled: false });
    factory.configure({ slowLog: { enabled: true } });
    await StopWatchFactory.shutdown();`);
  expect(calls).toEqual(['one is left', 'disconnect', 'observe', 'disconnect']);
});
