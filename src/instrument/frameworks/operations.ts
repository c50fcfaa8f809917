import { runningAgent } from '../../agent/current.js';
import { StopWatchFactory } from '../../agent/factory.js';
import { reasonOf, warnOnce } from '../../host/warn.js';
import type { StopWatch } from '../../record/stopwatch.js';
import { isThenable } from '../../record/time-call.js';
import { errorTag } from '../../text/bounded.js';

/** What `timeGraphql` and `timeTrpc` take. */
export interface OperationOptions {
  /** The logger's name. Default: `operations`. */
  logger?: string;
}

const LOGGER = 'operations';
const warn = warnOnce();
let automatic: StopWatchFactory | undefined;

/** The factory for GraphQL operations and tRPC procedures. Throws a ConfigError for a bad file. */
export function operationsFactory({ logger }: OperationOptions): StopWatchFactory {
  return StopWatchFactory.getInstance(logger ?? LOGGER);
}

/** The same for an operation that a hook has seen. It starts no agent in a tool, and never throws. */
export function automaticFactory(): StopWatchFactory | undefined {
  try {
    if (runningAgent()) automatic ??= operationsFactory({});
  } catch (error) {
    warn(LOGGER, `operations are not timed: ${reasonOf(error)}`);
  }
  return automatic;
}

/** Times a call as a step of the current stopwatch. Its result may tell of a failure. */
export function timeOperation<Result>(
  factory: StopWatchFactory,
  tag: string,
  call: () => Result,
  hasFailed: (outcome: unknown) => boolean,
): Result {
  return factory.time(tag, (stopWatch: StopWatch): Result => {
    const check = (outcome: unknown): unknown => {
      if (hasFailed(outcome)) stopWatch.stop(errorTag(tag));
      return outcome;
    };
    const result = call();
    return (
      isThenable(result) ? (result as Promise<unknown>).then(check) : check(result)
    ) as Result;
  });
}
