import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Distribution } from '../../src/aggregate/distribution';
import { checkPeriodLine, PeriodLines } from '../../src/store/period-line';
import { testLogger } from '../support/loggers';

const FIXTURE = readFileSync(join(import.meta.dirname, 'fixtures/periods-v1.jsonl'), 'utf8');
const parsed = (text) =>
  text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
const withoutRun = (text) => text.replace(/"run":"\w+"/g, '');

test('a logger writes what the fixture of version 1 holds, and that still opens', () => {
  const { factory, clock } = testLogger({ name: 'http', mode: 'quiet', periodLog: 'logs/p.jsonl' });
  for (const ms of [10, 20, 30]) factory.record('checkout', ms);
  factory.record('café, au lait', 0.5);
  clock.advance(30_000);
  factory.record('checkout', 40);
  clock.advance(90_000);
  expect(withoutRun(readFileSync('logs/p.jsonl', 'utf8'))).toBe(withoutRun(FIXTURE));
  const checkout = Distribution.from(checkPeriodLine(parsed(FIXTURE)[1]));
  expect(checkout).toMatchObject({ count: 3, avgMs: 20, minMs: 10, maxMs: 30 });
  expect(checkout.percentileMs(50)).toBeCloseTo(20, 0);
});

test('any distribution comes back from its line unchanged', () => {
  const ms = fc.oneof(fc.double({ min: 0, max: 9e15, noNaN: true }), fc.nat(5000));
  const timings = fc.array(fc.tuple(ms, fc.oneof(fc.constant(1), fc.integer({ min: 1 }))), {
    minLength: 1,
  });
  const property = fc.property(timings, fc.string({ unit: 'binary' }), (all, tag) => {
    const distribution = new Distribution();
    for (const [value, count] of all) distribution.addMany(value + 0, count);
    const data = distribution.toData();
    const text = new PeriodLines('period').next({ logger: 'x', start: 0, end: 1 }, tag, data);
    expect(text).toMatch(/^[ -~]+\n$/);
    const line = checkPeriodLine(JSON.parse(text));
    expect(line.tag).toBe(tag);
    expect(Distribution.from(line).toData()).toEqual(data);
  });
  fc.assert(property, { seed: 7, numRuns: 300 });
});

test.each([
  [{ count: 4 }, 'sumMs'],
  [{ count: '3' }, 'count'],
  [{ sumMs: 61 }, 'sumMs'],
  [{ meanMs: 31 }, 'meanMs'],
  [{ m2: -1 }, 'm2'],
  [{ m2: 2000 }, 'm2'],
  [{ m2: null }, 'm2'],
  [{ minMs: 11 }, 'buckets'],
  [{ maxMs: 1e300 }, 'maxMs'],
  [{ buckets: [] }, 'buckets'],
  [{ end: 0 }, 'end'],
  [{ tag: 5 }, 'tag'],
  [{ speed4j: 2 }, 'version 2'],
])('a line with %j is refused', (change, word) => {
  expect(() => checkPeriodLine({ ...parsed(FIXTURE)[1], ...change })).toThrow(word);
});

test('a line after a torn one is whole', async () => {
  const { factory } = testLogger();
  writeFileSync('p.jsonl', FIXTURE.slice(0, -20));
  factory.configure({ periodLog: 'p.jsonl' });
  factory.record('after', 1);
  await factory.flush();
  const lines = readFileSync('p.jsonl', 'utf8').trimEnd().split('\n');
  expect(lines).toHaveLength(4);
  expect(checkPeriodLine(JSON.parse(lines[3])).tag).toBe('after');
});

test('rotation and changes of settings lose no line', async () => {
  const { factory } = testLogger({ periodLog: 'logs/p', rotate: { maxSize: 1000, keep: 50 } });
  for (let period = 1; period <= 3; period++) {
    for (let i = 0; i < 20; i++) factory.record(`tag ${i}`, i);
    await factory.flush();
    factory.configure({ percentiles: [period] });
  }
  const files = readdirSync('logs');
  expect(files.length).toBeGreaterThan(10);
  expect(files.flatMap((name) => parsed(readFileSync(`logs/${name}`, 'utf8')))).toHaveLength(60);
});

test('a logger that is off makes no files', () => {
  testLogger({ enabled: false, periodLog: 'p', hdrLog: 'h', totalsFile: 't' });
  expect(readdirSync('.')).toEqual([]);
});
