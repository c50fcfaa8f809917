import type { IncomingMessage, ServerResponse } from 'node:http';
import { UNMATCHED } from '../http/request-tags.js';
import { headOf } from '../http/response-end.js';

/** What Express's router sets on a request. */
interface Routed extends IncomingMessage {
  baseUrl?: unknown;
  route?: unknown;
  next?: unknown;
  res?: ServerResponse;
  params?: Record<string, unknown>;
  [FOLLOWER]?: Follower;
}

/** An Express route, as far as it is one. */
interface Route {
  path?: unknown;
  methods?: Record<string, boolean | undefined>;
}

/** A router that the request is in: the part of the URL that led there, and its template. */
interface Mount {
  url: string;
  template: string;
  parent: Mount | undefined;
}

const FOLLOWER: unique symbol = Symbol.for('speed4j.express');
/** Where Express's router, from version 2.3, notes the pattern that has just matched. */
const PATTERN_SYMBOL = 'router.tracing.matchedRoute';
/** Past this many mount paths for one route, they hold ids that could not be told from text. */
const MAX_MOUNTS = 32;

const ROOT: Mount = { url: '', template: '', parent: undefined };
/** Stands for the route of whatever middleware answers. */
const MIDDLEWARE: Route = {};
/** Each route's mount paths, by their lower case: Express matches them in any. */
const mountsByRoute = new WeakMap<Route, Map<string, string>>();

/** One pair of functions for all requests, so that V8 keeps one shape for them. */
const ACCESSORS: PropertyDescriptorMap = { baseUrl: accessor('baseUrl'), route: accessor('route') };

/** Watches as the router works: `baseUrl` holds values instead of a template, and an error undoes it. */
export function followExpressRoute(request: Routed): void {
  if (request[FOLLOWER]) return;
  request[FOLLOWER] = new Follower(request);
  Object.defineProperties(request, ACCESSORS);
}

/** The template of what took a followed request, or `undefined` if Express never had it. */
export function expressRouteOf(request: Routed): string | undefined {
  return request[FOLLOWER]?.template();
}

function accessor(name: 'baseUrl' | 'route'): PropertyDescriptor {
  return {
    configurable: true,
    enumerable: true,
    get(this: Routed): unknown {
      return this[FOLLOWER]?.[name];
    },
    set(this: Routed, value: unknown): void {
      if (Object.hasOwn(this, FOLLOWER)) {
        this[FOLLOWER]!.set(name, value);
        return;
      }
      // An object that inherits from the request gets its own value, as it would without us.
      const plain = { value, configurable: true, enumerable: true, writable: true };
      Object.defineProperty(this, name, plain);
    },
  };
}

/** Where one request is in Express's routers. */
class Follower {
  baseUrl: unknown;
  route: unknown;
  readonly #request: Routed;
  /** Undefined until Express has the request. */
  #mount: Mount | undefined;
  #taken: string | undefined;

  constructor(request: Routed) {
    this.#request = request;
    this.baseUrl = request.baseUrl;
    this.route = request.route;
    this.#enter(this.baseUrl, false);
    this.#take(false);
  }

  set(name: 'baseUrl' | 'route', value: unknown): void {
    const before = this.baseUrl;
    this[name] = value;
    if (this.#isAnswered()) return;
    if (name === 'route') this.#take(true);
    else
      this.#enter(
        value,
        typeof before !== 'string' || (typeof value === 'string' && value.startsWith(before)),
      );
  }

  template(): string | undefined {
    if (this.#taken !== undefined || !this.#mount) return this.#taken;
    const { template } = this.#mount;
    const mount = template && knownMount(MIDDLEWARE, template);
    return mount ? `${mount}/*` : UNMATCHED;
  }

  /** A handler may call `next()` after it has answered, and what follows did not take the request. */
  #isAnswered(): boolean {
    const { res } = this.#request;
    return res ? res.writableEnded || (this.#taken !== undefined && !!headOf(res)) : false;
  }

  #enter(url: unknown, isNewMatch: boolean): void {
    const request = this.#request;
    // Other frameworks have a `baseUrl` too, with other rules.
    if (typeof url !== 'string' || typeof request.next !== 'function') return;
    let parent = this.#mount ?? ROOT;
    while (!url.startsWith(parent.url)) parent = parent.parent!;
    this.#mount = parent;
    if (url === parent.url) return;
    const pattern = isNewMatch ? matchedPattern(request) : undefined;
    const own = pattern ?? withParamNames(url.slice(parent.url.length), request.params);
    this.#mount = { url, template: parent.template + own.replace(/\/$/, ''), parent };
  }

  #take(isNewMatch: boolean): void {
    const route = this.route as Route | null | undefined;
    if (!this.#mount || !route?.methods || route.path === undefined) return;
    const { path, methods } = route;
    // Express offers a HEAD request to the routes of every method.
    if (this.#request.method === 'HEAD' && !(methods.head || methods.get || methods._all)) return;
    const mount = knownMount(route, this.#mount.template) ?? '/*';
    const own =
      typeof path === 'string' ? path : (isNewMatch && matchedPattern(this.#request)) || `${path}`;
    this.#taken = (own === '/' ? mount : mount + own) || '/';
  }
}

function matchedPattern(request: Routed): string | undefined {
  const symbols = Object.getOwnPropertySymbols(request);
  const symbol = symbols.findLast(({ description }) => description === PATTERN_SYMBOL);
  const pattern: unknown = symbol && Reflect.get(request, symbol);
  return pattern === undefined ? undefined : String(pattern);
}

/** For an Express that keeps no patterns: a part of a URL with its parameters' names put back. */
function withParamNames(url: string, params: Routed['params']): string {
  const segments = url.split('/');
  // From the end, as a parameter mostly follows the text that its value could be mistaken for.
  for (const [name, value] of Object.entries(params ?? {}).reverse()) {
    const at = segments.findLastIndex((segment) => segment !== '' && decoded(segment) === value);
    if (at >= 0) segments[at] = `:${name}`;
  }
  return segments.join('/');
}

function decoded(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}

/** A mount path as the route first had it, or `undefined` if the route has too many. */
function knownMount(route: Route, template: string): string | undefined {
  if (template === '') return template;
  let known = mountsByRoute.get(route);
  if (!known) {
    known = new Map();
    mountsByRoute.set(route, known);
  }
  const key = template.toLowerCase();
  if (known.size < MAX_MOUNTS && !known.has(key)) known.set(key, template);
  return known.get(key);
}
