/** A checkpoint of a stopwatch. */
export interface Mark {
  readonly label: string;
  /** Since the stopwatch's start. */
  readonly atMs: number;
  /** Since the checkpoint before, or the start. */
  readonly sinceMs: number;
}

/** The children of a stopwatch that share a tag. */
export interface Step {
  readonly tag: string;
  /** When the first of them started, since its parent's start. */
  readonly atMs: number;
  /** All of them together. */
  readonly durationMs: number;
  readonly count: number;
  readonly minMs: number;
  readonly maxMs: number;
  readonly marks?: readonly Mark[];
  readonly children?: readonly Step[];
}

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
  /** How much of it overlapped garbage collection. */
  readonly gcMs?: number;
  /** How much of it overlapped a blocked event loop. */
  readonly blockedMs?: number;
}

/** @internal The slow timings that the rate cap kept out of the log. */
export interface Suppressed {
  count: number;
  slowestTag: string;
  slowestMs: number;
}
