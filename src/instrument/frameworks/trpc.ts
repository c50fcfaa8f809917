import type { StopWatchFactory } from '../../agent/factory.js';
import { processWide } from '../../host/process-wide.js';
import { automaticFactory, timeOperation } from './operations.js';

/** What `timeTrpc` needs of the argument of a tRPC middleware. */
export interface TrpcCall<Result> {
  type: string;
  path: string;
  next(): Promise<Result>;
}

/** A middleware for tRPC's procedures. */
export type TrpcMiddleware = <Result>(call: TrpcCall<Result>) => Promise<Result>;

interface Root {
  procedure: { use(middleware: TrpcMiddleware): Root['procedure'] };
}

/** The calls that a middleware of ours times already, by the one function that each call keeps. */
const timedCalls = processWide('trpcCalls', () => new WeakSet<object>());

/** Times the procedures of every router of one copy of tRPC. */
export function patchBuilder({ initTRPC }: { initTRPC: object }): void {
  const middleware = trpcMiddleware(automaticFactory);
  const prototype: { create(...args: unknown[]): Root } = Object.getPrototypeOf(initTRPC);
  const { create } = prototype;
  prototype.create = function (...args: unknown[]): Root {
    const root = create.apply(this, args);
    root.procedure = root.procedure.use(middleware);
    return root;
  };
}

/** Only a procedure that exists reaches its middleware, so the app's router bounds the tags. */
export function trpcMiddleware(factoryNow: () => StopWatchFactory | undefined): TrpcMiddleware {
  return <Result>(call: TrpcCall<Result>): Promise<Result> => {
    const { getRawInput: key = call } = call as { getRawInput?: object };
    const factory = timedCalls.has(key) ? undefined : factoryNow();
    if (!factory) return call.next();
    timedCalls.add(key);
    return timeOperation(factory, `trpc ${call.type} ${call.path}`, () => call.next(), hasFailed);
  };
}

function hasFailed(result: unknown): boolean {
  return (result as { ok?: boolean } | undefined)?.ok === false;
}
