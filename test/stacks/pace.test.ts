import { expect, test } from 'vitest';
import { Pace } from '../../src/stacks/thread/pace';

const DAY_MS = 86_400_000;

/** Samples a hold as the watchdog does, and gives the number of samples. */
function hold(pace, sinceMs, ms) {
  let samples = 0;
  for (let nowMs = sinceMs; ; samples++) {
    nowMs += Math.max(0, pace.waitMs(sinceMs, nowMs));
    if (nowMs > sinceMs + ms) return samples;
    pace.spend(nowMs);
  }
}

test('a loop that is held for a month takes a bounded number of samples', () => {
  expect(hold(new Pace(), 0, 30 * DAY_MS)).toBeLessThan(150_000);
});

test('a short hold after a calm time is sampled as closely as the first one was', () => {
  const pace = new Pace();
  const first = hold(pace, 0, 60);
  hold(pace, 1000, DAY_MS);
  expect(first).toBeGreaterThan(3);
  expect(hold(pace, 2 * DAY_MS, 60)).toBe(first);
});

test('a stream of short holds leaves samples for a long one', () => {
  const pace = new Pace();
  for (let ms = 0; ms < 60_000; ms += 30) hold(pace, ms, 30);
  expect(hold(pace, 60_000, 500)).toBeGreaterThan(5);
});
