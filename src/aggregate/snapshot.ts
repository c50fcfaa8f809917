/** The statistics of one tag. All but the percentiles are exact. */
export interface TagSnapshot {
  readonly tag: string;
  readonly count: number;
  readonly avgMs: number;
  readonly minMs: number;
  readonly maxMs: number;
  /** Of the population. */
  readonly stddevMs: number;
  /** By percentile, such as `{ "95": 31.6 }`: the nearest-rank value within 0.8%. */
  readonly percentilesMs: Readonly<Record<string, number>>;
}

/** One logger's statistics over a stretch of time, as plain data. */
export interface Snapshot {
  readonly logger: string;
  /** Epoch milliseconds. */
  readonly start: number;
  /** Epoch milliseconds. */
  readonly end: number;
  /** The tags that had timings, sorted by name. */
  readonly tags: readonly TagSnapshot[];
}

/** The running stopwatches of one tag, with `trackRunning`. */
export interface RunningTag {
  /** The tag that they were started with. */
  readonly tag: string;
  readonly inFlight: number;
  /** The most that were in flight at once. */
  readonly peak: number;
  /** The age of the oldest one in flight, or 0. */
  readonly oldestMs: number;
  /** Those that ran past `abandonAfter` without a stop. */
  readonly abandoned: number;
}
