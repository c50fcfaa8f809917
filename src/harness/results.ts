import { printable } from '../text/escape.js';
import type { Mode, TimeUnit } from './options.js';

/** A score with its error. */
export interface Score {
  score: number;
  /** Half the width of the 99.9% confidence interval. NaN with fewer than two iterations. */
  error: number;
  /** Such as `ns/op` or `ops/s`. */
  unit: string;
}

/** A score and the iterations that it is the mean of. */
export interface Metric extends Score {
  /** The sample standard deviation of the iterations. */
  stddev: number;
  /** The score of each measured iteration, fork by fork. */
  iterations: number[][];
}

/** What tells one result from another. */
export interface BenchmarkId {
  name: string;
  mode: Mode;
  params: Record<string, string>;
}

/** What a comparison needs of a result, and what is read from a saved run. */
export interface SavedResult extends BenchmarkId, Score {}

/** Distinct values in rising order, each with the number of times that it occurred. */
export type Histogram = [value: number, count: number][];

/** A function's share of the CPU profile, without the functions that it calls. */
export interface HotFunction {
  name: string;
  location: string;
  percent: number;
}

/** How often V8 threw away a function's optimised code for one reason, over all forks. */
export interface Deoptimisation {
  name: string;
  reason: string;
  inWarmup: number;
  inMeasurement: number;
}

/** The settings that a result was measured with. */
export interface ResultSettings {
  timeUnit: TimeUnit;
  forks: number;
  /** All threads of a fork, over all members of a group. */
  threads: number;
  warmupIterations: number;
  warmupTimeMs: number;
  warmupBatchSize: number;
  iterations: number;
  timeMs: number;
  batchSize: number;
  nodeFlags: readonly string[];
}

/** One benchmark, in one mode, with one combination of parameters. */
export interface BenchmarkResult extends BenchmarkId, Metric {
  settings: ResultSettings;
  /** Members of a group, percentiles in `sample` mode, and the profilers' figures. */
  secondary: Record<string, Metric>;
  /** Reasons to doubt the score. */
  warnings: { kind: 'empty' | 'unsettled'; message: string }[];
  /** In `sample` mode, the timings of each iteration, fork by fork. */
  histograms?: Histogram[][];
  /** From the `cpu` profiler: the hottest functions, and the `.cpuprofile` files. */
  cpu?: { hottest: HotFunction[]; files: string[] };
  /** From the `deopt` profiler. */
  deoptimisations?: Deoptimisation[];
}

/** A benchmark that threw, hung or lost its fork, or a file that did not load. */
export interface BenchmarkFailure {
  /** The benchmark with its mode and parameters, or the file. */
  label: string;
  message: string;
}

/** How a score differs from an earlier one. */
export interface Difference {
  verdict: 'faster' | 'slower' | 'no clear difference';
  /** The change in time for each operation, in every mode: 20 means that it takes 20% longer. */
  timeChangePercent: number;
}

/** A result beside its saved counterpart. `before` is in the unit of `after`. */
export interface Comparison extends BenchmarkId {
  before?: Score;
  after?: Score;
  /** Missing when only one of the two runs has the benchmark. */
  difference?: Difference;
}

/** All that a run found. */
export interface BenchmarkRun {
  results: BenchmarkResult[];
  failures: BenchmarkFailure[];
  /** Present when the run was given a saved one to compare with. */
  comparisons?: Comparison[];
  /** Whether the signal ended the run early. */
  interrupted: boolean;
}

/** A benchmark in words, such as `sort (avgt, size=10)`. */
export function labelOf({ name, mode, params }: BenchmarkId): string {
  const pairs = Object.entries(params).map(([key, value]) => `${key}=${value}`);
  return printable(`${name} (${[mode, ...pairs].join(', ')})`);
}
