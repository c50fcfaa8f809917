import { StopWatchFactory } from 'speed4j';
import { expect, test } from 'vitest';
import { projectWith } from '../support/folders';
import { testLogger } from '../support/loggers';
import { runNode } from '../support/processes';

test('a flush from a period listener gives that period and closes no other', async () => {
  const { factory } = testLogger();
  const flushes = [];
  factory.on('period', () => flushes.length < 5 && flushes.push(factory.flush()));
  factory.record('a', 1);
  const snapshot = await factory.flush();
  expect(await Promise.all(flushes)).toEqual([snapshot]);
});

test('a shutdown from a listener writes the last timings before it closes the outputs', async () => {
  const { factory, clock, output } = testLogger();
  const listener = () => {
    factory.off('period', listener).record('late', 1);
    void StopWatchFactory.shutdown();
    clock.advance(10);
  };
  factory.on('period', listener);
  await factory.flush();
  expect(output.text).toMatch(/^late /m);
});

test('an exit from a listener still writes the period', async () => {
  const cwd = projectWith({
    'app.cjs': `
      const { StopWatchFactory } = require('speed4j');
      const factory = StopWatchFactory.getInstance({ name: 'app', slowLog: { alwaysMs: 1 } });
      factory.on('slow', () => process.exit(3));
      factory.record('job', 5);
      factory.flush();`,
  });
  const { code, stdout } = await runNode(['app.cjs'], { cwd });
  expect(code).toBe(3);
  expect(stdout.match(/^job /gm)).toHaveLength(1);
});

test('a listener that records and changes the buckets does not recurse', async () => {
  const { factory } = testLogger();
  let periods = 0;
  factory.on('period', () => {
    periods++;
    factory.record('report', 1);
    factory.configure({ bucketsMs: [1, 2] });
  });
  await factory.flush();
  expect(periods).toBeLessThan(5);
  expect(factory.totals().tags[0].count).toBe(periods);
});

test('all rows of a period have the same percentiles when they change while it closes', async () => {
  const { factory, clock } = testLogger();
  for (let i = 0; i < 100; i++) factory.record(`tag ${i}`, 1);
  // Each reading takes a millisecond, so that the close needs several slices.
  let nowMs = 0;
  clock.now = () => nowMs++;
  const closing = factory.flush();
  for (let turn = 0; turn < 3; turn++) await new Promise(setImmediate);
  factory.configure({ percentiles: [50] });
  const { tags } = await closing;
  expect(new Set(tags.map((row) => String(Object.keys(row.percentilesMs)))).size).toBe(1);
});
