// Two ways to keep a request's trail. Hooks in Express's router cost a request next to nothing.
// Accessors on the request cost more, and also work for a router that is bundled or not hooked.
import type { IncomingMessage } from 'node:http';
import { type RequestTiming, timingOf } from '../http/request-timing.js';
import { ExpressTrail } from './express-trail.js';

/** What Express's router sets on a request. */
interface Routed extends IncomingMessage {
  baseUrl?: unknown;
  route?: unknown;
  next?: unknown;
  [WATCHED]?: Watched;
}

/** The values behind a request's accessors. */
interface Watched {
  baseUrl: unknown;
  route: unknown;
  trail: ExpressTrail;
}

type Dispatch = (request: Routed, response: unknown, done: Done, ...rest: unknown[]) => unknown;
type Done = (...args: unknown[]) => unknown;

const WATCHED: unique symbol = Symbol.for('speed4j.express.watched');
/** Where Express's router, from version 2.3, notes the pattern that has just matched. */
const PATTERN_SYMBOL = 'router.tracing.matchedRoute';

/** That symbol of each copy of the router that has been loaded. */
const patternSymbols: symbol[] = [];

/** One pair of functions for all requests, so that V8 keeps one shape for them. */
const ACCESSORS: PropertyDescriptorMap = { baseUrl: accessor('baseUrl'), route: accessor('route') };

/** Takes the exports of the router's file of symbols. */
export function notePatternSymbol({ matchedRoute }: { matchedRoute?: unknown }): void {
  if (typeof matchedRoute === 'symbol') patternSymbols.push(matchedRoute);
}

/** Follows a request through any Express router, unless it is followed already. */
export function watchExpressRoute(request: Routed, timing: RequestTiming | undefined): void {
  if (!timing || timing.isOver || timing.express) return;
  timing.express = request[WATCHED]?.trail;
  if (timing.express) return;
  const trail = new ExpressTrail(request, findPattern, true);
  const { baseUrl, route } = request;
  timing.express = trail;
  request[WATCHED] = { baseUrl, route, trail };
  if (isBaseUrl(request, baseUrl)) trail.enter(baseUrl, false);
  trail.take(route, false);
  Object.defineProperties(request, ACCESSORS);
}

/** Follows requests into and out of routers. */
export function patchRouter(prototype: { handle: Dispatch }): void {
  const { handle } = prototype;
  prototype.handle = function (this: unknown, ...args): unknown {
    const [request, , done] = args;
    const trail = typeof done === 'function' ? hookedTrail(request) : undefined;
    const outer = trail?.enter(baseUrlOf(request), true);
    if (trail && outer) {
      // Named before it is assigned, for the reason that answer.ts gives.
      const leave: Done = function (this: unknown, ...outcome): unknown {
        trail.leave(outer);
        return done.apply(this, outcome);
      };
      args[2] = leave;
    }
    return handle.apply(this, args);
  };
}

/** Follows requests into routes. */
export function patchRoute({ prototype }: { prototype: { dispatch: Dispatch } }): void {
  const { dispatch } = prototype;
  prototype.dispatch = function (this: unknown, ...args): unknown {
    const trail = hookedTrail(args[0]);
    trail?.enter(baseUrlOf(args[0]), false);
    trail?.take(this, true);
    return dispatch.apply(this, args);
  };
}

/** The trail that the hooks are to keep. A router may be given any object, such as a test's. */
function hookedTrail(request: Routed): ExpressTrail | undefined {
  const timing = typeof request === 'object' && request ? timingOf(request) : undefined;
  if (!timing || timing.isOver) return undefined;
  timing.isHooked = true;
  timing.express ??= new ExpressTrail(request, readPattern, false);
  return timing.express.isWatched ? undefined : timing.express;
}

function baseUrlOf(request: Routed): string {
  const baseUrl: unknown = Reflect.get(request, 'baseUrl');
  return typeof baseUrl === 'string' ? baseUrl : '';
}

function readPattern(request: object): unknown {
  if (patternSymbols.length > 1) return findPattern(request);
  return patternSymbols[0] && Reflect.get(request, patternSymbols[0]);
}

function findPattern(request: object): unknown {
  const symbols = Object.getOwnPropertySymbols(request);
  const symbol = symbols.findLast(({ description }) => description === PATTERN_SYMBOL);
  return symbol && Reflect.get(request, symbol);
}

/** Other frameworks have a `baseUrl` too, with other rules. */
function isBaseUrl(request: Routed, url: unknown): url is string {
  return typeof url === 'string' && typeof Reflect.get(request, 'next') === 'function';
}

function accessor(name: 'baseUrl' | 'route'): PropertyDescriptor {
  return {
    configurable: true,
    enumerable: true,
    get(this: Routed): unknown {
      return Reflect.get(this, WATCHED)?.[name];
    },
    set(this: Routed, value: unknown): void {
      if (!Object.hasOwn(this, WATCHED)) {
        // An object that inherits from the request gets its own value, as it would without us.
        const plain = { value, configurable: true, enumerable: true, writable: true };
        Object.defineProperty(this, name, plain);
        return;
      }
      const watched = Reflect.get(this, WATCHED)!;
      const before = watched.baseUrl;
      watched[name] = value;
      if (name === 'route') watched.trail.take(value, true);
      else if (isBaseUrl(this, value)) {
        watched.trail.enter(value, typeof before !== 'string' || value.startsWith(before));
      }
    },
  };
}
