import { StopWatch } from 'speed4j';
import { ManualClock } from 'speed4j/testing';
import { describe, expect, test } from 'vitest';
import { testLogger } from '../support/loggers';

function standalone(tag = 'sort', message = undefined, options = {}) {
  const clock = new ManualClock(1_000_000);
  return { clock, sw: new StopWatch(tag, message, { clock, ...options }) };
}

describe('a standalone stopwatch', () => {
  test('runs from its creation, on the real clock, under the default tag', () => {
    const before = Date.now();
    const sw = new StopWatch();
    expect(sw).toMatchObject({ isRunning: true, tag: '[default]', message: undefined });
    expect(sw.createdAt).toBeGreaterThanOrEqual(before - 2);
    expect(sw.createdAt).toBeLessThanOrEqual(Date.now() + 2);
    expect(sw.stop().elapsedMs).toBeGreaterThan(0);
  });

  test('keeps what its first stop gave it', () => {
    const { clock, sw } = standalone();
    clock.advance(5);
    expect(sw.stop('first', 'one')).toBe(sw);
    clock.advance(5);
    sw.stop('second', 'two').resume();
    expect(sw).toMatchObject({ elapsedMs: 5, tag: 'first', message: 'one', isRunning: false });
  });

  test('leaves a pause out, however often it is paused or resumed', () => {
    const { clock, sw } = standalone();
    clock.advance(3);
    sw.pause().pause();
    clock.advance(100);
    expect(sw).toMatchObject({ elapsedMs: 3, isRunning: false });
    sw.resume().resume();
    clock.advance(4);
    sw.pause();
    clock.advance(100);
    expect(sw.stop().elapsedMs).toBe(7);
  });

  test('can be created unstarted, restarted and reset', () => {
    const { clock, sw } = standalone('a', undefined, { start: false });
    clock.advance(9);
    expect(sw).toMatchObject({ elapsedMs: 0, isRunning: false });
    sw.start();
    clock.advance(2);
    expect(sw.elapsedMs).toBe(2);
    expect(sw.start().elapsedMs).toBe(0);
    clock.advance(2);
    expect(sw.reset()).toMatchObject({ elapsedMs: 0, isRunning: false, createdAt: 1_000_000 });
  });

  test('gives its time in any unit', () => {
    const { clock, sw } = standalone();
    clock.advance(90_000);
    const units = ['ns', 'us', 'ms', 's', 'min', 'h'];
    expect(units.map((unit) => sw.elapsed(unit))).toEqual([9e10, 9e7, 9e4, 90, 1.5, 0.025]);
  });

  test.each([
    [12.3, undefined, undefined, 'sort: 12.3 ms'],
    [12.3, () => 'of 5 rows', 1000, 'sort: 12.3 ms of 5 rows (81301 iterations/second)'],
    [0.000123, undefined, undefined, 'sort: 123 ns'],
    [0.04567, undefined, undefined, 'sort: 45.7 µs'],
    [999.9, undefined, undefined, 'sort: 1 s'],
    [4000, undefined, 1, 'sort: 4 s (0.25 iterations/second)'],
    [0, undefined, 10, 'sort: 0 ms'],
  ])('prints %s ms', (ms, message, iterations, text) => {
    const { clock, sw } = standalone('sort', message);
    clock.advance(ms);
    expect(sw.toString(iterations)).toBe(text);
  });
});

describe("a factory's stopwatch", () => {
  const rows = async (factory) =>
    (await factory.flush()).tags.map((t) => [t.tag, t.count, t.avgMs]);

  test('records its first stop only, also at the end of a using block', async () => {
    const { factory, clock } = testLogger();
    {
      using first = factory.getStopWatch('disposed');
      using second = factory.getStopWatch('unused');
      clock.advance(4);
      second.stop('stopped');
      expect(first.isRunning).toBe(true);
    }
    factory.getStopWatch('reset').reset().stop();
    expect(await rows(factory)).toEqual([
      ['disposed', 1, 4],
      ['stopped', 1, 4],
    ]);
  });

  test('records each lap, and a count as that many timings', async () => {
    const { factory, clock } = testLogger();
    const sw = factory.getStopWatch();
    clock.advance(2);
    sw.lap('lap');
    clock.advance(4);
    sw.lap();
    clock.advance(50);
    sw.stop('bulk', undefined, 100);
    expect(await rows(factory)).toEqual([
      ['bulk', 100, 0.5],
      ['lap', 2, 3],
    ]);
  });

  test('calls a message function only when the text is needed', async () => {
    const { factory } = testLogger({ slowLog: { alwaysMs: 100 } });
    const called = [];
    for (const ms of [1, 100]) factory.record('a', ms, () => String(called.push(ms)));
    await factory.flush();
    expect(called).toEqual([100]);
  });
});
