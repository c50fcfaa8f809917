// What the hooks of all drivers share: a call's stopwatch, and the way back to its request.
import { runningAgent } from '../../agent/current.js';
import { currentAgent, StopWatchFactory } from '../../agent/factory.js';
import { reasonOf, warn } from '../../host/warn.js';
import { currentStorage, storedStopWatch } from '../../record/current.js';
import { addPastStep, beginStep, queueBehind } from '../../record/instrumented.js';
import { idleStopWatch, StopWatch } from '../../record/stopwatch.js';
import { isThenable } from '../../record/time-call.js';
import { errorTag } from '../../text/bounded.js';
import type { Statement } from './statements.js';

/** The stopwatch of the request or job in whose context a call is made. */
export type Owner = StopWatch | undefined;
/** The stopwatch of a query or of a wait for a connection, where it is timed. */
export type Call = StopWatch | undefined;
/** A function of a driver's or of the app's. */
export type Method = (this: unknown, ...args: unknown[]) => unknown;

const LOGGER = 'db';
/** In place of a missing owner, so that a call does not fall to whoever is current by then. */
const NOBODY = idleStopWatch();

/** The latest query of each connection that runs its queries in turn. */
const lastCalls = new WeakMap<object, Call>();

let factory: StopWatchFactory | undefined;
/** The agent that was last asked for the factory. */
let asked: object | undefined;

/** The logger starts with the first query, so an app without a database never has it. */
function factoryNow(): StopWatchFactory | undefined {
  const agent = runningAgent();
  // A query after `shutdown()` must not start the agent again.
  if (asked !== undefined && (agent === asked || agent === undefined)) return factory;
  asked = currentAgent();
  try {
    factory = StopWatchFactory.getInstance(LOGGER);
  } catch (error) {
    factory = undefined;
    warn(`database calls are not timed: ${reasonOf(error)}`);
  }
  return factory;
}

/** To be taken as a call starts: a driver answers in the context of whoever opened the socket. */
export function ownerNow(): Owner {
  return storedStopWatch() as Owner;
}

/** Starts a timing of the logger `db`, which is also a step of its owner. */
export function beginQuery({ tag, text }: Statement, owner: Owner, synchronous = false): Call {
  const call = factoryNow()?.getStopWatch(tag, text);
  if (!call?.isRunning) return undefined;
  beginStep(call, 'query', text, owner ?? NOBODY, synchronous);
  return call;
}

/** Starts a query that runs only after the earlier ones of its connection, which is no fault of its own. */
export function beginInTurn(statement: Statement, owner: Owner, connection: object): Call {
  const call = beginQuery(statement, owner);
  if (!call) return undefined;
  queueBehind(call, lastCalls.get(connection));
  lastCalls.set(connection, call);
  return call;
}

/** Records a query that has just ended, for a driver that gives its time only then. */
export function recordQuery(
  { tag, text }: Statement,
  owner: Owner,
  ms: number,
  synchronous: boolean,
): void {
  factoryNow()?.record(tag, ms, text);
  addPastStep(owner, { tag, kind: 'query', name: text, ms, synchronous });
}

/** Starts the wait for a connection. It is a step and no timing, so that `db` counts queries. */
export function beginWait(system: string, owner: Owner): Call {
  if (!owner || owner.isStopped) return undefined;
  const wait = new StopWatch(`${system} pool`, undefined, { clock: owner.clock });
  beginStep(wait, 'pool', system, owner);
  return wait;
}

/** Records a wait for a connection that ended `agoMs` ago. */
export function recordWait(system: string, owner: Owner, ms: number, agoMs: number): void {
  addPastStep(owner, { tag: `${system} pool`, kind: 'pool', name: system, ms, agoMs });
}

/** The first end of a call wins. An error's text is not read, because it may quote values. */
export function endCall(call: Call, failed: unknown): void {
  call?.stop(failed ? errorTag(call.tag) : undefined);
}

/** Calls a driver's method, and ends the call as failed if that throws. */
export function attempt(call: Call, method: Method, self: unknown, args: unknown[]): unknown {
  try {
    return method.apply(self, args);
  } catch (error) {
    endCall(call, true);
    throw error;
  }
}

/**
 * Ends the call with a promise. It gives the next promise of the chain, because a handler beside
 * the app's would hide a rejection that the app does not handle.
 */
export function endWith(
  call: Call,
  result: unknown,
  hasFailed?: (value: never) => boolean,
): unknown {
  if (!call) return result;
  if (!isThenable(result)) {
    call.reset();
    return result;
  }
  return (result as Promise<never>).then(
    (value) => {
      endCall(call, hasFailed?.(value));
      return value;
    },
    (error) => {
      endCall(call, true);
      throw error;
    },
  );
}

/** A callback that ends the call, and then runs as its owner's, so that further calls are too. */
export function endingCallback(call: Call, owner: Owner, callback: Method): Method {
  return function (this: unknown, ...args: unknown[]): unknown {
    endCall(call, args[0]);
    return runAs(owner, callback, this, args);
  };
}

/** Replaces the callback that is the last of these arguments. Gives false if there is none. */
export function endInCallback(call: Call, owner: Owner, args: unknown[]): boolean {
  const at = args.findLastIndex((each) => each !== undefined);
  if (typeof args[at] !== 'function') return false;
  args[at] = endingCallback(call, owner, args[at] as Method);
  return true;
}

/** Calls a function with its owner as the current stopwatch. Other async context is left as it is. */
export function runAs(owner: Owner, method: Method, self: unknown, args: unknown[]): unknown {
  if (storedStopWatch() === owner) return method.apply(self, args);
  return currentStorage().run(owner, Reflect.apply, method, self, args);
}

/** Puts `hook` around a method that this object has itself. The name and the arity stay. */
export function around<Self>(
  holder: object,
  name: string,
  hook: (method: Method, self: Self, args: unknown[]) => unknown,
): void {
  const method = Object.getOwnPropertyDescriptor(holder, name)?.value as Method | undefined;
  if (typeof method !== 'function') return;
  const value = function (this: Self, ...args: unknown[]): unknown {
    return hook(method, this, args);
  };
  Object.defineProperties(value, {
    name: { value: method.name },
    length: { value: method.length },
  });
  Object.defineProperty(holder, name, { value });
}

/** Times a method whose promise gives a connection. It is skipped where `systemOf` gives nothing. */
export function timeWaits<Self>(
  holder: object,
  name: string,
  systemOf: (self: Self) => string | undefined,
): void {
  around<Self>(holder, name, (method, self, args) => {
    const owner = ownerNow();
    const system = owner && systemOf(self);
    const wait = system ? beginWait(system, owner) : undefined;
    if (endInCallback(wait, owner, args)) return attempt(wait, method, self, args);
    return endWith(wait, attempt(wait, method, self, args));
  });
}
