import type { IncomingMessage, ServerResponse } from 'node:http';
import { pathOf, UNMATCHED } from '../http/request-tags.js';
import { timingOf } from '../http/request-timing.js';

/** What `timeKoa` needs of Koa's context. */
export interface KoaContext {
  req: IncomingMessage;
  res: ServerResponse;
}

/** What Koa, `@koa/router` and `koa-mount` set on a context. */
interface Routed extends KoaContext {
  originalUrl: string;
  /** The last mount's prefix. It stays when the request has left that mount. */
  mountPath?: unknown;
  /** The routes and router middleware whose paths fit. */
  matched?: { path: unknown; methods: string[] }[];
  _matchedRoute?: unknown;
  [ROUTE]?: unknown;
  [MOUNT]?: string;
}

interface Application {
  prototype: { createContext(...args: unknown[]): KoaContext };
}

const ROUTE: unique symbol = Symbol.for('speed4j.koa.route');
const MOUNT: unique symbol = Symbol.for('speed4j.koa.mount');
/** Past this many paths, what leads to a mount holds ids that a rewrite has taken out. */
const MAX_MOUNTS = 100;

const mounts = new Set<string>();
/** The prototypes of contexts: whether a router has had a request of each. */
const hasRouter = new WeakMap<object, boolean>();

/** A mount puts the URL back as the request leaves it, so its path is noted when a route matches. */
const MATCHED_ROUTE: PropertyDescriptor = {
  configurable: true,
  get(this: Routed): unknown {
    return this[ROUTE];
  },
  set(this: Routed, route: unknown): void {
    this[ROUTE] = route;
    if (typeof this.mountPath === 'string') this[MOUNT] = mountOf(this, this.mountPath);
  },
};

/** Follows the requests of every app of one copy of Koa. */
export function patchApplication({ prototype }: Application): void {
  const { createContext } = prototype;
  prototype.createContext = function (...args: unknown[]): KoaContext {
    const context = createContext.apply(this, args);
    if (context.req) followKoa(context);
    return context;
  };
}

/** Gives a request's timing the route that this context will have. */
export function followKoa(context: KoaContext): void {
  const timing = timingOf(context.req);
  if (!timing) return;
  const shared = Object.getPrototypeOf(context);
  if (!hasRouter.has(shared) && shared !== Object.prototype) {
    hasRouter.set(shared, false);
    Reflect.defineProperty(shared, '_matchedRoute', MATCHED_ROUTE);
  }
  timing.follow(context as Routed, routeOf);
}

function routeOf(context: Routed): string | undefined {
  const { matched, _matchedRoute: entered } = context;
  const shared = Object.getPrototypeOf(context);
  if (!matched) return hasRouter.get(shared) ? UNMATCHED : undefined;
  hasRouter.set(shared, true);
  if (entered === undefined) return UNMATCHED;
  // Middleware that answers, as a check of a login does, leaves its own pattern as the route.
  let route: unknown;
  for (const { path, methods } of matched) {
    if (methods.includes(context.req.method as string) && (!route || path === entered))
      route = path;
  }
  const own = String(route ?? entered);
  const mount = context[MOUNT] ?? '';
  return (own === '/' ? mount : mount + own) || '/';
}

function mountOf(context: Routed, last: string): string {
  const whole = pathOf(context.originalUrl);
  const rest = pathOf(context.req.url);
  if (whole === rest) return '';
  const mount = whole.endsWith(rest) ? whole.slice(0, whole.length - rest.length) : whole;
  if (mounts.has(mount)) return mount;
  // After a rewrite, the URL no longer shows the mounts above the last one.
  if (mounts.size >= MAX_MOUNTS || (mount === whole && rest !== '/')) return last;
  mounts.add(mount);
  return mount;
}
