import { describe, expect, test, vi } from 'vitest';
import { servedLogger, testLogger } from '../support/loggers';

const START = Date.UTC(2026, 0, 1);
vi.stubEnv('TZ', 'UTC');

function watched(settings) {
  const logger = testLogger(settings);
  const periods = [];
  logger.factory.on('period', ({ start, end, tags }) => {
    periods.push([start - START, end - START, tags[0]?.count ?? 0]);
  });
  return { ...logger, periods };
}

describe('a period', () => {
  test('that a flush has closed after its end is not closed again by its late timer', async () => {
    const { factory, clock, periods } = watched();
    clock.setWallTime(START + 30_100);
    await factory.flush();
    factory.record('a', 1);
    clock.advance(30_000);
    expect(periods).toEqual([
      [0, 30_100, 0],
      [30_100, 60_000, 1],
    ]);
  });

  test('is logged as a table when it ends, and not when it is empty', () => {
    const { factory, clock, output } = testLogger({ percentiles: [1, 95, 99.9] });
    for (const ms of [10, 20, 30, 40]) factory.record('checkout:success', ms);
    factory.record('b', 123_456.789);
    clock.advance(29_999);
    expect(output.lines).toEqual([]);
    clock.advance(120_000);
    expect(output.lines).toEqual([
      'Statistics from 2026-01-01T00:00:00.000+0000 to 2026-01-01T00:00:30.000+0000',
      'Tag                Avg(ms)       Min       Max  Std Dev       1st      95th    99.9th    Count',
      'b                123456.79 123456.79 123456.79     0.00 123456.79 123456.79 123456.79        1',
      'checkout:success     25.00     10.00     40.00    11.18     10.00     40.00     40.00        4',
    ]);
  });

  test('is logged in local time, and with more decimals where two would show zero', async () => {
    const { factory, output } = testLogger({ tagFieldWidth: 6 });
    vi.stubEnv('TZ', 'America/St_Johns');
    factory.record('a', 0.0012);
    await factory.flush();
    vi.stubEnv('TZ', 'UTC');
    expect(output.lines[0]).toMatch('from 2025-12-31T20:30:00.000-0330 to');
    expect(output.lines[2]).toBe('a        0.0012   0.0012   0.0012   0.0000   0.0012        1');
  });

  test('is logged as one line of JSON, or as CSV under one header', async () => {
    const { factory, output } = testLogger({ format: 'json' });
    factory.record('a', 2);
    const snapshot = await factory.flush();
    expect(output.lines.map((line) => JSON.parse(line))).toEqual([snapshot]);

    output.clear();
    factory.configure({ format: 'csv' });
    for (const tag of ['a,b', '=1+1']) {
      factory.record(tag, 2);
      await factory.flush();
    }
    const times = '2026-01-01T00:00:00.000Z,2026-01-01T00:00:00.000Z';
    expect(output.lines).toEqual([
      'logger,start,end,tag,count,avgMs,minMs,maxMs,stddevMs,p95Ms',
      `test,${times},"a,b",1,2,2,2,0,2`,
      `test,${times},'=1+1,1,2,2,2,0,2`,
    ]);
  });

  test('ends on multiples of its length, after a flush and after a change too', async () => {
    const { factory, clock, periods } = watched({ period: '10s' });
    clock.advance(3000);
    factory.record('a', 1);
    const snapshot = await factory.flush();
    clock.advance(9000);
    factory.configure({ period: '1m' });
    clock.advance(50_000);
    expect(periods).toEqual([
      [0, 3000, 1],
      [3000, 10_000, 0],
      [10_000, 60_000, 0],
    ]);
    expect(() => snapshot.tags.pop()).toThrow(TypeError);
  });

  test('ends once when the wall clock steps far ahead', () => {
    const { factory, clock, periods } = watched({ period: '10s' });
    const sw = factory.getStopWatch('a');
    clock.setWallTime(START + 3_605_000);
    sw.stop();
    clock.advance(5000);
    expect(periods).toEqual([
      [0, 3_600_000, 1],
      [3_600_000, 3_610_000, 0],
    ]);
    expect(sw.elapsedMs).toBe(0);
  });

  test('goes on ending when the wall clock steps back', () => {
    const { factory, clock, periods } = watched({ period: '10s' });
    clock.advance(4000);
    const sw = factory.getStopWatch('a');
    clock.setWallTime(START - 3_596_000);
    clock.advance(2000);
    sw.stop();
    clock.advance(4000);
    expect(periods).toEqual([[-3_600_000, -3_590_000, 1]]);
    expect(sw.elapsedMs).toBe(2000);
  });
});

describe.each(['periodical', 'each'])('a logger of type %s', (type) => {
  test.each([
    ['all', true, true],
    ['log_only', true, false],
    ['metrics_only', false, true],
    ['jmx_only', false, true],
    ['quiet', false, false],
  ])('in mode %s logs: %s, exports: %s, and keeps its slow log', async (mode, logs, exports) => {
    const { factory, output, slow, scrape } = await servedLogger({
      type,
      mode,
      slowLog: { alwaysMs: 1 },
    });
    factory.record('a', 5);
    expect((await factory.flush()).tags).toHaveLength(1);
    expect(output.lines.length > 0).toBe(logs);
    expect(
      Object.keys(await scrape())
        .join()
        .includes('logger="test"'),
    ).toBe(exports);
    expect(slow.lines).toHaveLength(1);
  });
});

test('an each logger writes a line for every stop, a moment later, and no table', () => {
  const { factory, clock, output } = testLogger({ type: 'each' });
  const sw = factory.getStopWatch();
  clock.advance(12.5);
  sw.stop('a', 'cart "7"');
  expect(output.lines).toEqual([]);
  sw.start();
  clock.advance(1);
  sw.stop('b', () => 'rows', 4);
  clock.advance(60_000);
  expect(output.lines).toEqual([
    '2026-01-01T00:00:00.000+0000 "a" "cart \\"7\\"" 12.500',
    '2026-01-01T00:00:00.012+0000 "b" "rows" 0.250000 count=4',
  ]);
});
