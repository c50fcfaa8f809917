import type { IncomingMessage, ServerResponse } from 'node:http';
import { type Status, UNMATCHED } from '../http/request-tags.js';
import { timingOf } from '../http/request-timing.js';

/** What `timeHono` needs of Hono's context. */
export interface HonoContext {
  env: unknown;
}

/** What `@hono/node-server` passes as `env`. */
export interface NodeBindings {
  incoming?: IncomingMessage;
  outgoing?: ServerResponse;
}

type Handler = ((context: HonoContext, next: unknown) => unknown) & {
  __COMPOSED_HANDLER?: Handler;
};

interface Route {
  method: string;
  path: string;
  handler: Handler;
}

interface Routed extends HonoContext {
  req: { matchedRoutes: Route[]; routeIndex: number };
}

interface Router {
  prototype: { add(method: string, path: string, entry: unknown): unknown };
}

/** One router passes its entries on to another, and they need only one wrapper. */
const wrappedEntries = new WeakSet<object>();

/** Gives a request's timing the route that this context will have. */
export function followHono(context: HonoContext): void {
  const incoming = (context.env as NodeBindings | undefined)?.incoming;
  if (incoming) timingOf(incoming)?.follow(context as Routed, routeOf);
}

/**
 * Follows the requests of every app with one kind of router. An app and its context keep their
 * methods as fields, so the routers' prototypes are the only place to meet all requests.
 */
export function patchRouter({ prototype }: Router): void {
  const { add } = prototype;
  prototype.add = function (method: string, path: string, entry: unknown): unknown {
    if (!Array.isArray(entry) || typeof entry[0] !== 'function' || wrappedEntries.has(entry)) {
      return add.call(this, method, path, entry);
    }
    const handler: Handler = entry[0];
    const following: Handler = (context, next) => {
      followHono(context);
      return handler(context, next);
    };
    const wrapped = entry.with(0, following);
    wrappedEntries.add(wrapped);
    return add.call(this, method, path, wrapped);
  };
}

function routeOf(
  { req: { matchedRoutes, routeIndex } }: Routed,
  status: Status | undefined,
): string {
  // Middleware that answers, as a check of a login does, counts for the route that it guards.
  const route = matchedRoutes.find((each, at) => at >= routeIndex && !isMiddleware(each));
  if (route) return route.path;
  const path = matchedRoutes[routeIndex]?.path;
  return path === undefined || path === '/*' || status === 404 ? UNMATCHED : path;
}

function isMiddleware({ method, path, handler }: Route): boolean {
  if (method !== 'ALL' && !path.endsWith('*')) return false;
  let own = handler;
  while (own.__COMPOSED_HANDLER) own = own.__COMPOSED_HANDLER;
  return own.length > 1;
}
