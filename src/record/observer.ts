import type { Observed } from './trace.js';

/**
 * @internal What a moment in a timing says about whose code runs around it.
 * - `begins`: the timing's code runs from here on.
 * - `resumes`: what it waited for has ended, so its code is about to run.
 * - `acts`: it ran up to here, and goes on.
 * - `parks`: it ran up to here, and has started something to wait for.
 * - `ends`: it ran up to here, and is over.
 * - `passes`: nothing is known, on either side.
 */
export type Moment = 'begins' | 'resumes' | 'acts' | 'parks' | 'ends' | 'passes';

/** @internal Follows the stopwatches of a logger whose slow log is on. No method of it throws. */
export interface TimingObserver {
  /** How many of its stopwatches run. They keep the count, because a call would cost more. */
  open: number;
  /** A start, or the stop of a short timing without a trace, is told only from this reading on. */
  readonly gate: { readonly fromMs: number };
  started(stopWatch: Observed, nowMs: number): void;
  /** It stopped, and is about to be recorded. */
  stopped(stopWatch: Observed, ms: number, nowMs: number): void;
  /** It was reset or restarted while it ran. */
  dropped(stopWatch: Observed): void;
  /** A step began or ended below a timing. */
  stepped(root: Observed, moment: Moment, nowMs: number): void;
  /** Whether a timing of this tag and length gets a slow entry. */
  isSlow(tag: string, ms: number): boolean;
  /** How long a timing of this tag usually takes, once that is known. */
  usualMs(tag: string): number | undefined;
}
