import type { Clock } from '../host/clock.js';
import type { Trace } from './trace.js';

/** @internal A stopwatch as traces and observers see it. It may come from another copy of the package. */
export interface Observed {
  readonly tag: string;
  readonly elapsedMs: number;
  readonly isStopped: boolean;
  readonly trace: Trace | undefined;
  readonly observer: TimingObserver | undefined;
  /** The clock's reading when this run began. */
  readonly startedMs: number;
  readonly message: string | undefined;
  readonly clock: Clock;
  /** Its elapsed time at a recent reading of its clock. */
  elapsedAt(nowMs: number): number;
  openTrace(): Trace;
}

/**
 * @internal What a moment in a timing says about whose code runs around it.
 * - `begins`: the timing's code runs from here on.
 * - `acts`: it ran up to here, and goes on.
 * - `parks`: it ran up to here, and now probably waits.
 * - `ends`: it ran up to here, and is over.
 * - `passes`: nothing, on either side.
 */
export type Moment = 'begins' | 'acts' | 'parks' | 'ends' | 'passes';

/** @internal Follows the stopwatches of a logger whose slow log is on. No method of it throws. */
export interface TimingObserver {
  started(stopWatch: Observed, nowMs: number): void;
  /** It stopped, and is about to be recorded. */
  stopped(stopWatch: Observed, ms: number, nowMs: number): void;
  /** It was reset or restarted while it ran. */
  dropped(stopWatch: Observed): void;
  /** A step began or ended below a timing. */
  stepped(root: Observed, moment: Moment, nowMs: number): void;
  /** Whether a timing of this tag and length gets a slow entry. */
  isSlow(tag: string, ms: number): boolean;
}
