import type { MeasureOptions, ParamGrid } from './options.js';
import type { BenchmarkFailure, BenchmarkId, BenchmarkResult } from './results.js';

/** The part of an `AbortSignal` that a run uses. */
export interface StopSignal {
  readonly aborted: boolean;
  addEventListener(type: 'abort', listener: () => void): void;
  removeEventListener(type: 'abort', listener: () => void): void;
}

/** Where a run stands, at the start of a fork and after each iteration. */
export interface RunPosition {
  benchmark: BenchmarkId;
  /** From 1. Warm-up forks come first, and are counted in `forks`. */
  fork: number;
  forks: number;
  /** The iterations that this fork has finished, out of `iterations`. Both count the warm-up. */
  iteration: number;
  iterations: number;
  /** The iteration that has just finished. */
  last?: { score: number; unit: string; isWarmup: boolean };
  /** An estimate for the rest of the whole run. */
  remainingMs: number;
}

/** What happens during a run. `output` is a line that the measured code printed. */
export type RunEvent =
  | ({ type: 'progress' } & RunPosition)
  | { type: 'result'; result: BenchmarkResult }
  | { type: 'failure'; failure: BenchmarkFailure }
  | { type: 'output'; line: string };

/** What to run. The measuring options override those of every benchmark. */
export interface RunOptions extends MeasureOptions {
  /** Benchmark files, or folders to search for `*.bench.js`, `*.bench.ts` and the like. */
  files: readonly string[];
  /** Runs only the benchmarks whose name matches one of these regular expressions. */
  include?: string | RegExp | readonly (string | RegExp)[];
  /** Leaves out the benchmarks whose name matches one of these. */
  exclude?: string | RegExp | readonly (string | RegExp)[];
  /** Replaces the values of these parameters. */
  params?: ParamGrid;
  /** Stops at the first failure. */
  failFast?: boolean;
  /** The path of a saved JSON run to compare with. */
  compare?: string;
  /** The folder for `.cpuprofile` files. Default `profiles`. */
  profileDir?: string;
  /** Ends the run early. The results that are finished by then are kept. */
  signal?: StopSignal;
  /** Follows the run. Without it, only what the measured code prints is shown, on stderr. */
  onEvent?: (event: RunEvent) => void;
}
