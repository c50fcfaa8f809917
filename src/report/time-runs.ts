import { type Clock, systemClock } from '../record/clock.js';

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
/** A promise of the value if any of the results is one. */
type Outcome<Results, Value> = [Extract<Results, PromiseLike<unknown>>] extends [never]
  ? Value
  : Promise<Value>;

/**
 * Calls a function `runs` times, with the run's number. An async one is awaited each time.
 * It is a quick look in this process; `speed4j/bench` gives figures with error bars.
 */
export function timeRuns<Result>(
  fn: (run: number) => Result,
  runs: number,
  { clock = systemClock }: { clock?: Clock } = {},
): Outcome<Result, RunTimes> {
  checkRuns(runs);
  const { drive, timeOne } = runLoop();
  return drive(timeOne(fn, runs, clock)) as Outcome<Result, RunTimes>;
}

/** As `timeRuns`, for several functions by name. They take turns, after one turn of warm-up. */
export function compareRuns<Functions extends Record<string, Work>>(
  functions: Functions,
  runs: number,
  { clock = systemClock }: { clock?: Clock } = {},
): Outcome<ReturnType<Functions[keyof Functions]>, RunComparison> {
  checkRuns(runs);
  const { drive, timeSeveral } = runLoop();
  return drive(timeSeveral(functions, runs, clock)) as never;
}

function checkRuns(runs: number): void {
  if (Number.isSafeInteger(runs) && runs > 0) return;
  throw new RangeError(`runs is ${runs}; it must be a whole number above 0`);
}

function runLoop(): typeof import('./run-loop.js') {
  return require('./run-loop.js');
}
