import { performance } from 'node:perf_hooks';
import { clearTimeout, setTimeout } from '../host/timers.js';

/** Where a stopwatch or a logger gets the time. `speed4j/testing` has a manual one. */
export interface Clock {
  /** Monotonic milliseconds from any origin. Durations are differences of these. */
  now(): number;
  /** The wall-clock time, in epoch milliseconds, of a reading of `now()`. */
  toEpochMs(nowMs: number): number;
  /** Calls back once after a delay, without keeping the process alive. Returns the way to cancel. */
  schedule(callback: () => void, delayMs: number): () => void;
}

/** `Date.now()` has whole milliseconds, so a smaller difference from it is no step of the clock. */
const STEP_MS = 2;
let epochOffsetMs = performance.timeOrigin;

/** The process's own clocks and timers. */
export const systemClock: Clock = {
  now: (): number => performance.now(),

  toEpochMs(nowMs: number): number {
    const before = performance.now();
    const wall = Date.now();
    const after = performance.now();
    if (wall > after + epochOffsetMs + STEP_MS || wall < before + epochOffsetMs - STEP_MS) {
      epochOffsetMs = wall + 0.5 - after;
    }
    return Math.floor(nowMs + epochOffsetMs);
  },

  schedule(callback: () => void, delayMs: number): () => void {
    const timer = setTimeout(callback, delayMs).unref();
    return () => clearTimeout(timer);
  },
};

/** The wall-clock time now, in epoch milliseconds. */
export function epochNow(clock: Clock): number {
  return clock.toEpochMs(clock.now());
}
