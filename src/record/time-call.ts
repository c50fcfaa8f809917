import { types } from 'node:util';
import { errorTag } from '../text/bounded.js';
import { StopWatch } from './stopwatch.js';

/** Whether `await` would wait for a value. */
export function isThenable(value: unknown): boolean {
  return hasMethod(value, 'then');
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
  if (parent === undefined) {
    const result = stopAtOutcome(stopWatch, fn, waitsFor);
    // The function has returned a promise, so the code that runs next is its caller's.
    if (stopWatch.isRunning) stopWatch.observer?.stepped(stopWatch, 'ends', stopWatch.clock.now());
    return result;
  }
  parent.openTrace().adopt(stopWatch.openTrace());
  return stopWatch.run(() => stopAtOutcome(stopWatch, fn, waitsFor));
}

function stopAtOutcome<Result>(
  stopWatch: StopWatch,
  fn: (stopWatch: StopWatch) => Result,
  waitsFor: (result: unknown) => boolean,
): Result {
  const { tag } = stopWatch;
  const stopAsFailed = (): void => void stopWatch.stop(errorTag(tag));
  try {
    const result = fn(stopWatch);
    if (waitsFor(result)) {
      return stopWhenSettled(result as PromiseLike<unknown>, stopWatch, stopAsFailed) as Result;
    }
    stopWatch.stop();
    return result;
  } catch (error) {
    stopAsFailed();
    throw error;
  }
}

function stopWhenSettled(
  thenable: PromiseLike<unknown>,
  stopWatch: StopWatch,
  stopAsFailed: () => void,
): PromiseLike<unknown> {
  if (types.isPromise(thenable) && Object.keys(thenable).length > 0) {
    // A promise derived from it would lack its members, such as `child` or `cancel`.
    thenable.then(() => stopWatch.stop(), stopAsFailed);
    return thenable;
  }
  // A bare `then` need not return anything, nor catch what its callbacks throw.
  const promise = hasMethod(thenable, 'catch') ? thenable : Promise.resolve(thenable);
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
  );
}

function hasMethod(value: unknown, name: 'then' | 'catch'): boolean {
  try {
    return typeof (value as Promise<unknown> | undefined)?.[name] === 'function';
  } catch {
    // A strict proxy throws for a member that it lacks.
    return false;
  }
}
