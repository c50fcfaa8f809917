import { clearTimeout, setTimeout } from './timers.js';

/** Where a stopwatch or a logger gets the time. `speed4j/testing` has a manual one. */
export interface Clock {
  /** Monotonic milliseconds from any origin. Durations are differences of these. */
  now(): number;
  /** The wall-clock time, in epoch milliseconds, of a reading of `now()`. */
  toEpochMs(nowMs: number): number;
  /** Calls back once after a delay, without keeping the process alive. Returns the way to cancel. */
  schedule(callback: () => void, delayMs: number): () => void;
}

// Before Node.js 24, `hrtime` is cheaper than `performance.now()`: V8 inlines it, array and all.
const hrtime = 'clock' in process.hrtime ? unfakedHrtime : process.hrtime;
const originSeconds = hrtime()[0];

function now(): number {
  const time = hrtime();
  return (time[0] - originSeconds) * 1e3 + time[1] / 1e6;
}

/** For a test that installed fake timers before the package was loaded. */
function unfakedHrtime(): [number, number] {
  return [0, highResolution().now() * 1e6];
}

function highResolution(): { now(): number; timeOrigin: number } {
  return require('node:perf_hooks').performance;
}

/** `Date.now()` has whole milliseconds, so a smaller difference from it is no step of the clock. */
const STEP_MS = 2;
let epochOffsetMs: number | undefined;

/** The process's own clocks and timers. */
export const systemClock: Clock = {
  now,

  toEpochMs(nowMs: number): number {
    epochOffsetMs ??= highResolution().timeOrigin + highResolution().now() - now();
    const before = now();
    const wall = Date.now();
    const after = now();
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
