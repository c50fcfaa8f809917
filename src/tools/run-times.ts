/** What many runs of one function took. */
export interface RunTimes {
  readonly runs: number;
  /** The whole loop, its overhead included. */
  readonly totalMs: number;
  /** One run, with the loop's overhead taken off. It is 0 for work too small to tell from that. */
  readonly perRunMs: number;
  /** From `perRunMs`. */
  readonly runsPerSecond: number;
  /** Such as `1,000 runs in 12.3 ms: 12.3 µs each, 81,301/s`. */
  toString(): string;
}

/** Several functions' times. */
export interface RunComparison {
  /** The fastest first. `ratio` is a run's time over the fastest one's. */
  readonly rows: readonly (RunTimes & { readonly name: string; readonly ratio: number })[];
  /** The rows as a table. */
  toString(): string;
}

/** What is run, with the run's number. */
export type Work = (run: number) => unknown;
