import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2';
import { watchExpressRoute } from './instrument/frameworks/express.js';
import { type GraphqlPlugin, graphqlPlugin } from './instrument/frameworks/graphql.js';
import { followHapi, type HapiRequest } from './instrument/frameworks/hapi.js';
import { followHono, type HonoContext, type NodeBindings } from './instrument/frameworks/hono.js';
import { followKoa, type KoaContext } from './instrument/frameworks/koa.js';
import { type OperationOptions, operationsFactory } from './instrument/frameworks/operations.js';
import { type TrpcMiddleware, trpcMiddleware } from './instrument/frameworks/trpc.js';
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
  Request extends IncomingMessage | Http2ServerRequest = IncomingMessage,
  Response extends ServerResponse | Http2ServerResponse = ServerResponse,
>(
  options: TimeRequestsOptions<Request, Response> = {},
): (request: Request, response: Response, next?: () => unknown) => void {
  const timer = new RequestTimer(options);
  return function speed4j(request: Request, response: Response, next?: () => unknown): void {
    const raw = request as IncomingMessage;
    const timing = timer.begin(raw, response as ServerResponse, request, response, undefined);
    if (timing?.stopWatch.isRunning && 'baseUrl' in raw) watchExpressRoute(raw, timing);
    if (next) timer.run(timing, next);
  };
}

/** Middleware for Koa that times every request. Use it first: `app.use(timeKoa())`. */
export function timeKoa<Context extends KoaContext = KoaContext>(
  options: RequestOptions<Context, Context> = {},
): (context: Context, next: () => Promise<unknown>) => Promise<unknown> {
  const timer = new RequestTimer(options);
  return function speed4j(context: Context, next: () => Promise<unknown>): Promise<unknown> {
    const timing = timer.begin(context.req, context.res, context, context, undefined);
    followKoa(context);
    return timer.run(timing, next);
  };
}

/** Middleware for Hono on `@hono/node-server`. Use it first: `app.use(timeHono())`. */
export function timeHono<Context extends HonoContext = HonoContext>(
  options: RequestOptions<Context, Context> = {},
): (context: Context, next: () => Promise<void>) => Promise<void> {
  const timer = new RequestTimer(options);
  return function speed4j(context: Context, next: () => Promise<void>): Promise<void> {
    const { incoming, outgoing } = (context.env ?? {}) as NodeBindings;
    if (!incoming || !outgoing) return next();
    const timing = timer.begin(incoming, outgoing, context, context, undefined);
    followHono(context);
    return timer.run(timing, next);
  };
}

/** A hapi plugin that times every request: `await server.register(timeHapi())`. */
export function timeHapi<Request extends HapiRequest = HapiRequest>(
  options: RequestOptions<Request, Request> = {},
): { name: string; register(server: object): void } {
  const timer = new RequestTimer(options);
  const begin = (request: Request): StopWatch => {
    if (request.isInjected) return idleStopWatch();
    const { req, res } = request.raw;
    timer.enter(timer.begin(req, res, request, request, undefined));
    followHapi(request);
    return stopWatchOf(req);
  };
  return {
    name: 'speed4j',
    register(server: object): void {
      // Unlike an extension, a decoration runs in the call that goes on to do the request's work.
      const hapi = server as { decorate(...args: unknown[]): void };
      hapi.decorate('request', 'stopWatch', begin, { apply: true });
    },
  };
}

/** A plugin for GraphQL Yoga, Envelop or Apollo Server that times each operation as a step. */
export function timeGraphql(options: OperationOptions = {}): GraphqlPlugin {
  return graphqlPlugin(operationsFactory(options));
}

/** A tRPC middleware that times each procedure as a step: `t.procedure.use(timeTrpc())`. */
export function timeTrpc(options: OperationOptions = {}): TrpcMiddleware {
  const factory = operationsFactory(options);
  return trpcMiddleware(() => factory);
}

/** A request's stopwatch. That of a request which is not being timed does not run. */
export function stopWatchOf(request: IncomingMessage | Http2ServerRequest): StopWatch {
  return timingOf(request)?.stopWatch ?? idleStopWatch();
}
