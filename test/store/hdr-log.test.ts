import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inflateSync } from 'node:zlib';
import { HistogramLogReader } from 'hdr-histogram-js';
import { expect, test } from 'vitest';
import { testLogger } from '../support/loggers';

function intervalsOf(path) {
  const reader = new HistogramLogReader(readFileSync(path, 'utf8'), 64);
  const all = [];
  for (let next = reader.nextIntervalHistogram(); next; next = reader.nextIntervalHistogram()) {
    all.push(next);
  }
  return all;
}

test("the library's reader opens the fixture of version 1", () => {
  const intervals = intervalsOf(join(import.meta.dirname, 'fixtures/intervals-v1.hlog'));
  expect(intervals.map((each) => [each.tag, each.totalCount, each.startTimeStampMsec])).toEqual([
    ['http/caf%C3%A9%2C%20au%20lait', 1, Date.UTC(2026, 0, 1)],
    ['http/checkout', 3, Date.UTC(2026, 0, 1)],
    ['http/checkout', 1, Date.UTC(2026, 0, 1, 0, 0, 30)],
  ]);
});

test("the library's reader finds every timing, in nanoseconds, whatever the tags hold", async () => {
  const tags = ['a,b c', 'line\nbreak\r', '100%2C', '#"StartTimestamp"', '日本 😀', 'NO TAG', ' '];
  const { factory, clock } = testLogger({ name: 'a/b c', hdrLog: 'h.hlog' });
  for (const tag of tags) for (let ms = 1; ms <= 1000; ms++) factory.record(tag, ms);
  clock.advance(12_345);
  const { start, end } = await factory.flush();

  const intervals = intervalsOf('h.hlog');
  expect(intervals.map(({ tag }) => decodeURIComponent(tag.replace('a%2Fb%20c/', '')))).toEqual(
    tags.toSorted(),
  );
  for (const interval of intervals) {
    expect(interval.tag).toMatch(/^[!-~]+$/);
    expect(interval.totalCount).toBe(1000);
    expect(interval.startTimeStampMsec).toBeCloseTo(start, 1);
    expect(interval.endTimeStampMsec).toBeCloseTo(end, 1);
    for (const p of [1, 50, 99]) {
      expect(Math.abs(interval.getValueAtPercentile(p) / (p * 10e6) - 1)).toBeLessThan(0.01);
    }
  }
});

test("a histogram's header has no index offset and a conversion ratio of one", async () => {
  const { factory } = testLogger({ hdrLog: 'h.hlog' });
  factory.record('pay', 5);
  await factory.flush();
  const bytes = Buffer.from(readFileSync('h.hlog', 'utf8').split(',').at(-1), 'base64');
  expect([bytes.readUInt32BE(0), bytes.readUInt32BE(4)]).toEqual([0x1c849314, bytes.length - 8]);
  const plain = inflateSync(bytes.subarray(8));
  expect({
    cookie: plain.readUInt32BE(0),
    countsLength: plain.readInt32BE(4),
    indexOffset: plain.readInt32BE(8),
    digits: plain.readInt32BE(12),
    range: [plain.readBigInt64BE(16), plain.readBigInt64BE(24)],
    ratio: plain.readDoubleBE(32),
  }).toEqual({
    cookie: 0x1c849313,
    countsLength: plain.length - 40,
    indexOffset: 0,
    digits: 2,
    range: [1n, 2n ** 52n],
    ratio: 1,
  });
});

test('extreme durations fit, and each rotated file opens by itself', async () => {
  const { factory } = testLogger({ hdrLog: 'logs/h', rotate: { maxSize: 500, keep: 20 } });
  for (const ms of [0, 1e-6, 0.000255, 0.000256, 86_400_000, 1e15]) factory.record(`${ms}`, ms);
  await factory.flush();
  const paths = readdirSync('logs').map((name) => `logs/${name}`);
  expect(paths.length).toBeGreaterThan(1);
  for (const path of paths) expect(readFileSync(path, 'utf8')).toContain('hdrLog version 1');
  const intervals = paths.flatMap(intervalsOf);
  expect(intervals).toHaveLength(6);
  for (const { tag, maxValue } of intervals) {
    const ns = Math.min(Math.round(Number(tag.slice('test/'.length)) * 1e6), 2 ** 52);
    expect(Math.abs(maxValue - ns)).toBeLessThanOrEqual(ns / 100);
  }
});
