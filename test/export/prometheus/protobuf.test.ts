import fc from 'fast-check';
import protobuf from 'protobufjs';
import { expect, test } from 'vitest';
import { Distribution } from '../../../src/aggregate/distribution';
import { exponentialCounts } from '../../../src/export/exponential';
import { ProtoWriter } from '../../../src/export/prometheus/proto-writer';
import { exported, HOSTILE_TAGS, inTrace, TRACE_ID } from '../scrapes';
import { nativeCounts, scrapeProtobuf } from './protobuf-schema';

const seeded = { seed: 5, numRuns: 200 };

test('the writer gives the bytes that protobufjs gives', () => {
  const text = fc.tuple(fc.string({ unit: 'grapheme' }), fc.constantFrom(1, 20, 3000));
  const signed = fc.integer({ min: -(2 ** 52), max: 2 ** 52 });
  const property = fc.property(
    fc.maxSafeNat(),
    signed,
    fc.double({ noNaN: true }),
    text,
    (u, s, d, t) => {
      const string = t[0].repeat(t[1]);
      const ours = new ProtoWriter();
      const start = ours.begin(16);
      ours.uint(1, u);
      ours.sint(2, s);
      ours.double(3, d);
      ours.string(4, string);
      ours.end(start);
      const theirs = protobuf.Writer.create().uint32(130).fork().uint32(8).uint64(u);
      theirs.uint32(16).sint64(s).uint32(25).double(d).uint32(34).string(string).ldelim();
      expect(Buffer.compare(ours.take(), theirs.finish())).toBe(0);
    },
  );
  fc.assert(property, seeded);
});

test('both ends of a native bucket are within 3% of each timing in it', () => {
  const property = fc.property(fc.integer({ min: -3000, max: 8000 }), (exponent) => {
    const ms = 10 ** (exponent / 1000);
    const distribution = new Distribution();
    distribution.addMany(ms, 1);
    const [index] = exponentialCounts(distribution).indexes;
    for (const end of [index - 1, index]) {
      expect(Math.abs((1000 * 2 ** (end / 32)) / ms - 1)).toBeLessThan(0.03);
    }
  });
  fc.assert(property, { ...seeded, numRuns: 2000 });
});

test('a histogram has classic buckets, native buckets and an exemplar', async () => {
  const { factory, url } = await exported({ bucketsMs: [10], slowLog: { alwaysMs: 2000 } });
  for (const ms of [0, 0, 3, 990, 990, 1010]) factory.record('pay', ms);
  inTrace(TRACE_ID, () => factory.record('pay', 2500));
  const family = (await scrapeProtobuf(url)).speed4j_duration_seconds;
  expect(family.type).toBe(4);
  expect(family.metrics).toEqual([
    {
      labels: { logger: 'test', tag: 'pay' },
      histogram: {
        count: 7,
        created: { seconds: 1_767_225_600, nanos: 0 },
        sum: 5.493,
        buckets: [
          { le: 0.01, count: 3 },
          {
            le: Infinity,
            count: 7,
            exemplar: {
              labels: [{ name: 'trace_id', value: TRACE_ID }],
              value: 2.5,
              time: { seconds: Date.UTC(2026, 0, 1) / 1000, nanos: 0 },
            },
          },
        ],
        schema: 5,
        zeroThreshold: 1e-9,
        zeroCount: 2,
        // 32 × log₂ of the seconds, rounded up: -268, 0, 1 and 43.
        spans: [
          { offset: -268, length: 1 },
          { offset: 267, length: 2 },
          { offset: 41, length: 1 },
        ],
        deltas: [1, 1, -1, 0],
      },
    },
  ]);
});

test('native buckets add up to the count and never go down, through periods and bulk counts', async () => {
  const { factory, url, clock } = await exported();
  let before = new Map();
  for (let round = 0; round < 12; round++) {
    for (let i = 0; i < round * round + 1; i++) factory.record('a', 1.37 ** ((i * 7 + round) % 50));
    const bulk = factory.getStopWatch();
    clock.advance(1000);
    if (round === 5) bulk.stop('a', '', 2 ** 33);
    if (round % 3 === 1) await factory.flush();
    const [{ histogram }] = (await scrapeProtobuf(url)).speed4j_duration_seconds.metrics;
    const counts = nativeCounts(histogram);
    expect([...counts.values()].reduce((a, b) => a + b, histogram.zeroCount)).toBe(histogram.count);
    for (const [index, count] of before) expect(counts.get(index)).toBeGreaterThanOrEqual(count);
    before = counts;
  }
  factory.configure({ bucketsMs: [1] });
  const [{ histogram }] = (await scrapeProtobuf(url)).speed4j_duration_seconds.metrics;
  expect([histogram.count, nativeCounts(histogram).size]).toEqual([0, 0]);
});

test('a family of many pieces is one message, and gauges equal those of the text', async () => {
  const { factory, url, scrape } = await exported();
  const tags = [...HOSTILE_TAGS, ...Array.from({ length: 1000 }, (_, i) => `tag ${i}`)];
  for (const tag of tags) factory.record(tag, tag.length);
  await factory.flush();
  const families = await scrapeProtobuf(url);
  const { metrics } = families.speed4j_duration_seconds;
  expect(metrics.map(({ labels }) => labels.tag)).toEqual(tags.toSorted());
  const samples = await scrape();
  const percentiles = families.speed4j_period_percentile_seconds.metrics;
  expect(percentiles.find(({ labels }) => labels.tag === 'tag 7')).toEqual({
    labels: { logger: 'test', tag: 'tag 7', percentile: '95' },
    gauge: {
      value:
        samples['speed4j_period_percentile_seconds{logger="test",tag="tag 7",percentile="95"}'],
    },
  });
  expect(families.speed4j_dropped_total.metrics[0].counter).toEqual({ value: 0 });
  expect(families.speed4j_running).toBeUndefined();
});
