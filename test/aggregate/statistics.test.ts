import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { servedLogger, testLogger } from '../support/loggers';

const DAY_MS = 86_400_000;
const PERCENTILES = [0.1, 25, 50, 95, 99, 99.9, 100];
const SEEDED = { seed: 20_261_221, numRuns: 60 };

/** Log-uniform from a microsecond to a day. */
const duration = fc.integer({ min: 0, max: 1e6 }).map((n) => 0.001 * (DAY_MS / 0.001) ** (n / 1e6));
const units = fc.array(
  fc.integer({ min: 1, max: 1e6 }).map((n) => n / 1e6),
  { minLength: 1, maxLength: 1500, size: 'max' },
);
const shaped = (make) =>
  fc.tuple(duration, duration, units).map(([a, b, us]) => us.map((u) => make(a, b, u)));

const SHAPES = {
  constant: shaped((a) => a),
  bimodal: shaped((a, b, u) => (u < 0.9 ? a : b) * (1 + u / 50)),
  'heavy-tailed': shaped((a, _, u) => Math.min(a / u ** 1.5, DAY_MS)),
  'spread from a microsecond to a day': fc.array(duration, { minLength: 1, maxLength: 500 }),
  'a large mean with a tiny spread': shaped((_, __, u) => DAY_MS + u / 100),
  'below a microsecond': shaped((_, __, u) => (u < 0.1 ? 0 : u / 1000)),
};

/** The plain way, over pairs of a duration and a count: sort, and sum in two passes. */
function expectExact(row, pairs) {
  const sorted = pairs.toSorted((a, b) => a[0] - b[0]);
  const min = sorted[0][0];
  const sum = (term) => sorted.reduce((total, [ms, n]) => total + term(ms) * n, 0);
  const count = sum(() => 1);
  const shift = sum((ms) => ms - min) / count;
  const stddev = Math.sqrt(sum((ms) => (ms - min - shift) ** 2) / count);
  expect(row).toMatchObject({ count, minMs: min, maxMs: sorted.at(-1)[0] });
  expect(Math.abs(row.avgMs - (min + shift))).toBeLessThanOrEqual((min + shift) * 1e-12);
  expect(Math.abs(row.stddevMs - stddev)).toBeLessThanOrEqual(stddev * 1e-9 + min * 1e-15);
  for (const percentile of PERCENTILES) {
    let rank = Number((BigInt(percentile * 10) * BigInt(count) + 999n) / 1000n);
    const [exact] = sorted.find(([, n]) => {
      rank -= n;
      return rank <= 0;
    });
    const found = row.percentilesMs[percentile];
    expect(Math.abs(found - exact)).toBeLessThanOrEqual(Math.max(exact * 0.01, 1e-5));
    expect(found).toBeGreaterThanOrEqual(row.minMs);
    expect(found).toBeLessThanOrEqual(row.maxMs);
  }
}

describe('the statistics equal a plain sort and sum', () => {
  test.each(Object.keys(SHAPES))('for %s data, by period and in total', async (shape) => {
    const { factory } = testLogger({ percentiles: PERCENTILES, mode: 'quiet', maxQueueSize: 10 });
    const property = fc.asyncProperty(SHAPES[shape], SHAPES[shape], async (first, second) => {
      factory.reset();
      for (const ms of first) factory.record('a', ms);
      const once = (values) => values.map((ms) => [ms, 1]);
      expectExact((await factory.flush()).tags[0], once(first));
      for (const ms of second) factory.record('a', ms);
      expectExact(factory.totals().tags[0], once([...first, ...second]));
      expectExact((await factory.flush()).tags[0], once(second));
    });
    await fc.assert(property, SEEDED);
  });

  test('for bulk counts, past what 16 and 32 bits hold', async () => {
    const { factory, clock } = testLogger({ percentiles: PERCENTILES, period: '24h' });
    const count = fc.oneof(fc.integer({ min: 1, max: 70_000 }), fc.constant(2 ** 32));
    const stops = fc.array(fc.tuple(fc.integer({ min: 1, max: 500 }), count), { minLength: 1 });
    const property = fc.asyncProperty(stops, async (pairs) => {
      factory.reset();
      for (const [index, [ms, n]] of pairs.entries()) {
        const sw = factory.getStopWatch();
        clock.advance(ms);
        sw.stop('a', undefined, n);
        if (index % 3 === 0) await factory.flush();
      }
      expectExact(
        factory.totals().tags[0],
        pairs.map(([ms, n]) => [ms / n, n]),
      );
    });
    await fc.assert(property, SEEDED);
  });

  test("for Prometheus buckets, with timings on and beside a bucket's edge", async () => {
    const { factory, scrape } = await servedLogger({ server: { processMetrics: false } });
    const bounds = fc.uniqueArray(
      duration.map((ms) => Number(ms.toPrecision(4))),
      { minLength: 1, maxLength: 12 },
    );
    const property = fc.asyncProperty(bounds, fc.array(duration), async (bucketsMs, others) => {
      factory.configure({ bucketsMs });
      factory.reset();
      const edges = bucketsMs.flatMap((ms) => [ms, ms * (1 + 2 ** -52), ms * (1 - 2 ** -52)]);
      const values = [...edges, ...others];
      for (const ms of values) factory.record('a', ms);
      const counts = Object.entries(await scrape()).filter(([name]) => name.includes('_bucket'));
      const sorted = [...bucketsMs.toSorted((a, b) => a - b), Infinity];
      expect(counts.map(([, n]) => n)).toEqual(
        sorted.map((bound) => values.filter((ms) => ms <= bound).length),
      );
    });
    await fc.assert(property, { ...SEEDED, numRuns: 25 });
  });
});

test('a flood of more and more tags is exact, in totals and in buckets', async () => {
  const { factory, scrape } = await servedLogger({
    percentiles: PERCENTILES,
    maxTags: 3000,
    maxQueueSize: 50,
    bucketsMs: [100],
  });
  const byTag = new Map();
  for (const [i, ms] of fc.sample(duration, { ...SEEDED, numRuns: 60_000 }).entries()) {
    const tag = `t${i % 2 ? i % 14 : (i * 7919) % (1 + Math.floor(i / 22))}`;
    factory.record(tag, ms);
    if (!byTag.has(tag)) byTag.set(tag, []);
    byTag.get(tag).push([ms, 1]);
  }
  // Its waiting timings must not go to the tag that takes its place.
  factory.remove('t1');
  byTag.delete('t1');
  factory.record('new', 1);
  byTag.set('new', [[1, 1]]);

  const [{ tags }, samples] = [factory.totals(), await scrape()];
  expect(tags.map(({ tag }) => tag)).toEqual([...byTag.keys()].sort());
  expect(tags.length).toBeGreaterThan(2048);
  for (const row of tags) {
    const pairs = byTag.get(row.tag);
    expectExact(row, pairs);
    const bucket = `speed4j_duration_seconds_bucket{logger="test",tag="${row.tag}",le="0.1"}`;
    expect(samples[bucket]).toBe(pairs.filter(([ms]) => ms <= 100).length);
  }
});

test('five million stops in one loop count exactly five million', async () => {
  const { factory } = testLogger();
  for (let i = 0; i < 5_000_000; i++) factory.getStopWatch().stop('a');
  expect((await factory.flush()).tags).toMatchObject([{ count: 5_000_000 }]);
});

test('a full ring drops and counts with whenFull: drop, until the background drain', async () => {
  const { factory, clock, scrape } = await servedLogger({ whenFull: 'drop', maxQueueSize: 10 });
  for (let i = 0; i < 25; i++) factory.record('a', 1);
  clock.advance(100);
  for (let i = 0; i < 7; i++) factory.record('a', 1);
  expect(await scrape()).toMatchObject({
    'speed4j_duration_seconds_count{logger="test",tag="a"}': 17,
    'speed4j_dropped_total{logger="test",reason="queue_full"}': 15,
    'speed4j_queue_length{logger="test"}': 7,
  });
});

test('a bad duration or count is dropped and counted, and never throws', async () => {
  const { factory, scrape } = await servedLogger();
  const bad = [NaN, -1, Infinity, -Infinity, 1e300, '5', null, undefined, 5n, {}, Symbol('ms')];
  for (const ms of bad) factory.record('a', ms);
  for (const count of [-1, 1.5, NaN, '2', null]) factory.getStopWatch().stop('a', '', count);
  factory.getStopWatch().stop('a', '', 0);
  factory.record('zero', -0);
  expect(factory.totals().tags).toMatchObject([{ tag: 'zero', minMs: 0 }]);
  expect((await scrape())['speed4j_dropped_total{logger="test",reason="invalid"}']).toBe(16);
});
