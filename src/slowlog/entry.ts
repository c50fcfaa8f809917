import type { Cause } from '../explain/cause.js';
import type { Mark, Step } from '../record/steps.js';

export type { Cause, Mark, Step };

/** One slow timing. */
export interface SlowEntry {
  /** When it began, in epoch milliseconds. */
  readonly time: number;
  readonly logger: string;
  /** The logger's `slowLog.percentile`. */
  readonly percentile: number;
  readonly tag: string;
  readonly message: string;
  readonly durationMs: number;
  /** The tag's threshold, once it has one. */
  readonly thresholdMs?: number;
  /** Present when it was at least this long. */
  readonly alwaysMs?: number;
  /** Present when one stop recorded several timings, each of `durationMs`. */
  readonly count?: number;
  readonly traceId?: string;
  /** Where processes are merged: the process id, and `.N` for a worker thread. */
  readonly process?: string;
  readonly marks?: readonly Mark[];
  readonly children?: readonly Step[];
  readonly comments?: readonly string[];
  /** Present when checkpoints, children or comments were left out to keep it small. */
  readonly truncated?: true;
  /** How much of it overlapped garbage collection, if a millisecond or more. */
  readonly gcMs?: number;
  /** How much of it overlapped a blocked event loop, if a millisecond or more. */
  readonly blockedMs?: number;
  /** Where all of its time went, what grew most first. Entries in older files have none. */
  readonly causes?: readonly Cause[];
  /** Where a normal timing of the tag spends its time, once that is known. */
  readonly usual?: readonly Cause[];
  /** What other entries call it in `within` and `byId`. Present when a stopwatch measured it. */
  readonly id?: string;
  /** The slow timing that this one is a step of, and whose causes already count its time. */
  readonly within?: { readonly id: string; readonly tag: string };
  /** Present when it was written for `hungAfter`: it still ran, and is not a timing. */
  readonly running?: true;
}

/** @internal The slow timings that the rate cap kept out of the log. */
export interface Suppressed {
  count: number;
  slowestTag: string;
  slowestMs: number;
}
