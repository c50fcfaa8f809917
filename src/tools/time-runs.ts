import { type Clock, systemClock } from '../host/clock.js';
import type { RunComparison, RunTimes, Work } from './run-times.js';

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
