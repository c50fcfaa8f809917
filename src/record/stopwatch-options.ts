import { type Clock, systemClock } from '../host/clock.js';
import type { TimingObserver, Trace } from './trace.js';

/** Text about one timing, or a function that is called only when the text is needed. */
export type Message = string | (() => string);

/** A unit for `elapsed()`. */
export type TimeUnit = 'ns' | 'us' | 'ms' | 's' | 'min' | 'h';

/** Options of a standalone stopwatch. */
export interface StopWatchOptions {
  /** Default: the process's monotonic clock. */
  clock?: Clock;
  /** With `false` it waits for `start()`. Default: `true`. */
  start?: boolean;
  /** @internal */
  sink?: TimingSink;
  /** @internal */
  observer?: TimingObserver | undefined;
}

/** @internal Where a factory's stopwatches report. No method of it throws. */
export interface TimingSink {
  record(tag: unknown, ms: number, message: unknown, startedMs?: number, trace?: Trace): void;
  /** As `record`, for `count` timings that took `ms` together. */
  recordMany(count: unknown, ...timing: Parameters<TimingSink['record']>): void;
  /** For tracking: the stopwatch starts over, or was reset. */
  restarted?(running: boolean): void;
}

/** @internal */
export const MS_PER_UNIT: Record<TimeUnit, number> = {
  ns: 1e-6,
  us: 1e-3,
  ms: 1,
  s: 1e3,
  min: 60e3,
  h: 3600e3,
};

/** @internal Those of a stopwatch that reports nowhere. */
export const STANDALONE: StopWatchOptions = {
  clock: systemClock,
  start: true,
  sink: undefined,
  observer: undefined,
};

/** @internal Those of a stopwatch that does not run. */
export const IDLE: StopWatchOptions = {
  clock: systemClock,
  start: false,
  sink: { record(): void {}, recordMany(): void {} },
  observer: undefined,
};
