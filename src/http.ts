import type { IncomingMessage, ServerResponse } from 'node:http';
import { followExpressRoute } from './instrument/frameworks/express.js';
import type { RequestOptions } from './instrument/http/request-options.js';
import { RequestTimer } from './instrument/http/request-timer.js';
import { timingOf } from './instrument/http/request-timing.js';
import { idleStopWatch, type StopWatch } from './record/stopwatch.js';

/** Options of `timeRequests`. */
export interface TimeRequestsOptions<Request = IncomingMessage, Response = ServerResponse>
  extends RequestOptions<Request, Response> {
  /** Gives a request's route template as it ends, for a server that is not Express. */
  route?: (request: Request) => string | undefined;
}

/**
 * Middleware for Express or `node:http` that times every request as `METHOD ROUTE STATUS`.
 * With `node:http`, call it first in the request listener, with the rest of the work as `next`.
 */
export function timeRequests<
  Request extends IncomingMessage = IncomingMessage,
  Response extends ServerResponse = ServerResponse,
>(
  options: TimeRequestsOptions<Request, Response> = {},
): (request: Request, response: Response, next?: () => unknown) => void {
  const timer = new RequestTimer(options);
  return function speed4j(request: Request, response: Response, next?: () => unknown): void {
    const timing = timer.begin(request, response, request, response, undefined);
    if (timing?.stopWatch.isRunning && 'baseUrl' in request) followExpressRoute(request);
    if (next && timing && timer.traces) timing.stopWatch.run(next);
    else next?.();
  };
}

/** A request's stopwatch. That of a request which is not being timed does not run. */
export function stopWatchOf(request: IncomingMessage): StopWatch {
  return timingOf(request)?.stopWatch ?? idleStopWatch();
}
