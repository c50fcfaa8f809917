import { compareRuns, timeRuns } from 'speed4j';
import { ManualClock } from 'speed4j/testing';
import { expect, test } from 'vitest';

test("calls the function n times, and takes the loop's overhead off each run", () => {
  let nowMs = 0;
  // Reading this clock is the loop's whole overhead: 4 ms.
  const clock = {
    now: () => {
      nowMs += 4;
      return nowMs;
    },
  };
  const calls = [];
  const times = timeRuns(
    (run) => {
      calls.push(run);
      nowMs += 2;
    },
    4,
    { clock },
  );
  expect(calls).toEqual([0, 1, 2, 3]);
  expect(times).toMatchObject({ runs: 4, totalMs: 12, perRunMs: 2, runsPerSecond: 500 });
  expect(`${times}`).toBe('4 runs in 12 ms: 2 ms each, 500/s');
});

test('awaits an async function each time, and passes a failure on', async () => {
  const clock = new ManualClock();
  const work = async () => clock.advance(await 5);
  expect(await timeRuns(work, 3, { clock })).toMatchObject({ totalMs: 15, perRunMs: 5 });
  await expect(timeRuns(async () => Promise.reject(new Error('no')), 3)).rejects.toThrow('no');
});

test('says when the work is too small to measure', () => {
  const times = timeRuns(() => {}, 1000, { clock: new ManualClock() });
  expect(`${times}`).toBe('1,000 runs in 0 ms: too quick to tell from an empty loop');
});

test('compares implementations in one table, the fastest first', () => {
  const clock = new ManualClock();
  const functions = { slow: () => clock.advance(5), fast: () => clock.advance(0.5) };
  expect(`${compareRuns(functions, 25, { clock })}`.split('\n')).toEqual([
    'Name    Total    Each  Runs/s   Ratio',
    'fast  12.5 ms  500 µs   2,000   1.00×',
    'slow   125 ms    5 ms     200  10.00×',
  ]);
});

test.each([0, -1, 1.5, Number.NaN, undefined])('refuses %s runs', (runs) => {
  expect(() => timeRuns(() => {}, runs)).toThrow(/it must be a whole number above 0/);
});
