import timers from 'node:timers';

/** Taken as the package loads, so that fake timers neither stop the agent nor run it for ever. */
export const { clearTimeout, setImmediate } = timers;
const { setTimeout: startTimer } = timers;

const OWN = Symbol.for('speed4j.timer');

/** Starts a timer that `isOwnTimer` can tell from the app's. */
export function setTimeout(callback: () => void, delayMs: number): NodeJS.Timeout {
  return markOwn(startTimer(callback, delayMs));
}

/** Makes a timer count as the agent's, as one does that Node.js runs for the agent's server. */
export function markOwn(timer: NodeJS.Timeout): NodeJS.Timeout {
  Reflect.set(timer, OWN, true);
  return timer;
}

/** Whether an async resource is one of the agent's timers. */
export function isOwnTimer(resource: unknown): boolean {
  return typeof resource === 'object' && resource !== null && OWN in resource;
}

/** Resolves after the event loop has had a turn. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** Resolves after a delay, and keeps the process alive until then. */
export function pause(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** The promise's outcome, or undefined if that takes too long. */
export function within<T>(ms: number, promise: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => resolve(undefined), ms);
    promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
