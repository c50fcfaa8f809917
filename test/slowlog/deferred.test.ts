import { metricsText } from 'speed4j/prometheus';
import { expect, test } from 'vitest';
import { samplesOf, testLogger } from '../support/loggers';

test.each(['text', 'json'])('a duration older than any date is logged as %s', (format) => {
  const { factory, clock, output, slow } = testLogger({
    type: 'each',
    format: format === 'json' ? 'json' : 'table',
    slowLog: { alwaysMs: 1, format },
  });
  factory.record('a', Number.MAX_SAFE_INTEGER);
  clock.advance(100);
  for (const { text } of [output, slow]) expect(text).toMatch(/19(69|70)-.*9007199254740991/);
});

test('an output that is itself timed causes no lines of its own', async () => {
  let lines = 0;
  const info = () => {
    lines++;
    factory.record('log', 1);
  };
  const { factory, clock } = testLogger({ type: 'each', output: { info } });
  for (let i = 0; i < 3000; i++) factory.record('a', 1);
  clock.advance(1000);
  expect(lines).toBe(3000);
  expect(factory.totals().tags.map(({ count }) => count)).toEqual([3000, 3000]);
  const dropped = 'speed4j_dropped_total{logger="test",reason="output"}';
  expect(samplesOf(await metricsText())[dropped]).toBe(3000);
});

test("a slow listener's own slow timing is logged", () => {
  const { factory, clock, slow } = testLogger({ slowLog: { alwaysMs: 1 } });
  factory.on('slow', ({ tag }) => tag === 'a' && factory.record('alert', 5));
  factory.record('a', 5);
  clock.advance(200);
  expect(slow.lines).toHaveLength(2);
});
