import type { AsyncLocalStorage } from 'node:async_hooks';
import { processWide } from '../host/process-wide.js';

const slot = processWide<{ storage?: AsyncLocalStorage<object | undefined> }>(
  'current',
  () => ({}),
);

/** Holds the current stopwatch. Before Node.js 24, its first use slows every promise and callback. */
export function currentStorage(): AsyncLocalStorage<object | undefined> {
  slot.storage ??= new (
    require('node:async_hooks') as typeof import('node:async_hooks')
  ).AsyncLocalStorage();
  return slot.storage;
}

/** The stopwatch of this async context, stopped or not. It does not bring the storage into use. */
export function storedStopWatch(): object | undefined {
  return slot.storage?.getStore();
}

/** Calls a function outside the current stopwatch, so that the timers it sets belong to nobody. */
export function asNobody<Result>(fn: () => Result): Result {
  return storedStopWatch() === undefined ? fn() : slot.storage!.run(undefined, fn);
}
