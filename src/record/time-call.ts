import { tagText } from '../text/bounded.js';
import { StopWatch } from './stopwatch.js';

/** Whether `await` would wait for a value. */
export function isThenable(value: unknown): boolean {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}

/**
 * Calls a function and stops the stopwatch at its outcome, which passes through. Under a current
 * stopwatch, this one is its child and the current one. `waitsFor` picks the results to wait for.
 */
export function timeCall<Result>(
  stopWatch: StopWatch,
  fn: (stopWatch: StopWatch) => Result,
  waitsFor: (result: unknown) => boolean,
): Result {
  const parent = stopWatch.isRunning ? StopWatch.current() : undefined;
  if (parent === undefined) return stopAtOutcome(stopWatch, fn, waitsFor);
  parent.openTrace().adopt(stopWatch.openTrace());
  return stopWatch.run(() => stopAtOutcome(stopWatch, fn, waitsFor));
}

function stopAtOutcome<Result>(
  stopWatch: StopWatch,
  fn: (stopWatch: StopWatch) => Result,
  waitsFor: (result: unknown) => boolean,
): Result {
  const { tag } = stopWatch;
  const stopAsFailed = (): void => void stopWatch.stop(`${tagText(tag)}:error`);
  let result: Result;
  try {
    result = fn(stopWatch);
  } catch (error) {
    stopAsFailed();
    throw error;
  }
  if (!waitsFor(result)) {
    stopWatch.stop();
    return result;
  }
  const promise = result as PromiseLike<unknown>;
  if (promise instanceof Promise && Object.keys(promise).length > 0) {
    // A promise derived from it would lack its members, such as `child` or `cancel`.
    promise.then(() => stopWatch.stop(), stopAsFailed);
    return result;
  }
  // A derived promise keeps a rejection that nobody handles unhandled.
  return promise.then(
    (value: unknown) => {
      stopWatch.stop();
      return value;
    },
    (error: unknown) => {
      stopAsFailed();
      throw error;
    },
  ) as Result;
}
