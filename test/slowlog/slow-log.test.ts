import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { servedLogger, testLogger } from '../support/loggers';

vi.stubEnv('TZ', 'UTC');

const upTo = (n) => Array.from({ length: n }, (_, i) => i + 1);

/** `period(values)` records them, closes the period, and gives those that were slow. */
function slowLogger(slowLog) {
  const logger = testLogger({ slowLog: { maxPerSecond: 1e6, ...slowLog } });
  const entries = [];
  logger.factory.on('slow', (entry) => entries.push(entry.durationMs));
  const period = async (values) => {
    for (const ms of values) logger.factory.record('a', ms);
    await logger.factory.flush();
    return entries.splice(0);
  };
  return { ...logger, period };
}

describe('a timing is slow', () => {
  test("when it is above the percentile of its tag's last period, and not before there is one", async () => {
    const { period } = slowLogger({ percentile: 95 });
    expect(await period(upTo(100))).toEqual([]);
    expect(await period(upTo(100).map((ms) => ms + 1))).toEqual([96, 97, 98, 99, 100, 101]);
    expect(await period([96, 97])).toEqual([97]);
  });

  test('by the totals, where the last period had too few timings for the percentile', async () => {
    const { period } = slowLogger({ percentile: 99.9 });
    await period(Array(1000).fill(100));
    await period(Array(999).fill(1));
    expect(await period([50, 101, ...Array(998).fill(1)])).toEqual([101]);
    expect(await period([49, 51])).toEqual([51]);
    await period([]);
    expect(await period([99, 102])).toEqual([102]);
  });

  test('never when it equals the threshold', async () => {
    const { factory, period } = slowLogger({ percentile: 50 });
    const duration = fc.double({ min: 0.001, max: 86_400_000, noNaN: true });
    const property = fc.asyncProperty(duration, async (ms) => {
      factory.reset();
      await period([ms / 2, ms, ms, ms * 2]);
      expect(await period([ms, ms * (1 + 2 ** -50), ms * 1.01])).toEqual([ms * 1.01]);
    });
    await fc.assert(property, { seed: 11, numRuns: 300 });
  });

  test('only from minMs on, and always from alwaysMs on', async () => {
    const { period } = slowLogger({ percentile: 50, minMs: 10, alwaysMs: 100 });
    expect(await period([1, 1, 1, 99, 100])).toEqual([100]);
    expect(await period([9, 10, 500, 500, 500])).toEqual([10, 500, 500, 500]);
    expect(await period([99, 100])).toEqual([100]);
  });

  test('by a new percentile at once, and when the slow log is turned on live', async () => {
    const { factory, period, slow } = slowLogger({ enabled: false });
    await period(upTo(100));
    factory.configure({ slowLog: { enabled: true } });
    factory.record('a', 60);
    factory.record('a', 100);
    factory.configure({ slowLog: { percentile: 50 } });
    expect(await period([50, 60])).toEqual([100, 60]);
    expect(slow.lines.map((line) => line.split(' ')[1])).toEqual(['99', '50']);
  });
});

describe('an entry', () => {
  async function oneEntry(format) {
    const { factory, clock, slow } = testLogger({ slowLog: { percentile: 99.9, format } });
    factory.record('checkout:success', 210.5);
    await factory.flush();
    clock.advance(1703);
    const sw = factory.getStopWatch();
    clock.advance(518.25);
    sw.stop('checkout:success', 'cart 42');
    expect(slow.lines).toEqual([]);
    clock.advance(100);
    return slow.lines;
  }

  test('is one line of text, written within a moment', async () => {
    expect(await oneEntry('text')).toEqual([
      '2026-01-01T00:00:01.703+0000 99.9 "checkout:success" "cart 42" 518.250 threshold=210.500 cause="518 ms went to something that is not timed"',
    ]);
  });

  test('or of JSON', async () => {
    expect((await oneEntry('json')).map((line) => JSON.parse(line))).toEqual([
      {
        time: '2026-01-01T00:00:01.703Z',
        logger: 'test',
        percentile: 99.9,
        tag: 'checkout:success',
        message: 'cart 42',
        durationMs: 518.25,
        thresholdMs: 210.5,
        id: expect.any(String),
        causes: [{ kind: 'other', ms: 518.25 }],
      },
    ]);
  });
});

test('past maxPerSecond, one line gives the number and the slowest of the rest', async () => {
  const { factory, clock, slow, scrape } = await servedLogger({
    slowLog: { alwaysMs: 1, maxPerSecond: 2 },
  });
  let messages = 0;
  for (const ms of [1, 2, 3, 9, 4]) factory.record(`t${ms}`, ms, () => `m${++messages}`);
  clock.advance(1000);
  factory.record('t1', 5);
  clock.advance(100);
  expect(slow.lines.map((line) => line.slice(29))).toEqual([
    '99 "t1" "m1" 1.000 always=1.000 cause="1 ms went to something that is not timed"',
    '99 "t2" "m2" 2.000 always=1.000 cause="2 ms went to something that is not timed"',
    'suppressed=3 slowest="t9" slowestMs=9.000',
    '99 "t1" "" 5.000 always=1.000 cause="5 ms went to something that is not timed"',
  ]);
  expect(messages).toBe(2);
  expect(await scrape()).toMatchObject({
    'speed4j_slow_total{logger="test",tag="t9"}': 1,
    'speed4j_dropped_total{logger="test",reason="slow_rate_cap"}': 3,
  });
});
