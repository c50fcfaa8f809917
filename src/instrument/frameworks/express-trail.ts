// Express gives each request a new prototype, after which V8 makes a new shape for every one of
// them. A plain `request.name` then misses V8's caches, at ten times the cost of `Reflect.get`.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { UNMATCHED } from '../http/request-tags.js';

/** An Express route, as far as it is one. */
interface Route {
  path?: unknown;
  methods?: Record<string, boolean | undefined>;
}

/** A router that the request is in: the part of the URL that led there, and its template. */
export interface Mount {
  url: string;
  template: string;
  parent: Mount | undefined;
}

/** Gives the pattern that has just matched, where Express's router keeps it. */
export type PatternReader = (request: IncomingMessage) => unknown;

/** Past this many mount paths for one route, they hold ids that could not be told from text. */
const MAX_MOUNTS = 32;

const ROOT: Mount = { url: '', template: '', parent: undefined };
/** Stands for the route of whatever middleware answers. */
const MIDDLEWARE: Route = {};
/** Each route's mount paths, by their lower case: Express matches them in any. */
const mountsByRoute = new WeakMap<Route, Map<string, string>>();

/**
 * Where one request is in Express's routers. It must be told as the request moves, because
 * `baseUrl` holds values instead of a template, and an error undoes it.
 */
export class ExpressTrail {
  readonly #request: IncomingMessage;
  readonly #readPattern: PatternReader;
  /** Undefined until Express has the request. */
  #mount: Mount | undefined;
  #route: unknown;
  #taken: string | undefined;
  #isHeadSent = false;

  constructor(
    request: IncomingMessage,
    readPattern: PatternReader,
    /** Whether it is told of every change. If not, it looks for itself as the answer begins. */
    readonly isWatched: boolean,
  ) {
    this.#request = request;
    this.#readPattern = readPattern;
  }

  /** Moves to a base URL. If that is another mount, it gives the one before, for `leave`. */
  enter(baseUrl: string, isNewMatch: boolean): Mount | undefined {
    const outer = this.#mount ?? ROOT;
    if (!this.#isAnswered()) this.#mount = this.#mountAt(baseUrl, isNewMatch);
    return this.#mount === outer ? undefined : outer;
  }

  /** Moves back from a router that has passed the request on. */
  leave(outer: Mount): void {
    this.#takeUnseen();
    if (!this.#isAnswered()) this.#mount = outer;
  }

  /** Notes the route that has the request, in the present mount. */
  take(given: unknown, isNewMatch: boolean): void {
    this.#route = given;
    const route = given as Route | null | undefined;
    if (!this.#mount || !route?.methods || route.path === undefined || this.#isAnswered()) return;
    const { path, methods } = route;
    // Express offers a HEAD request to the routes of every method.
    const takesHead = methods.head || methods.get || methods._all;
    if (!takesHead && Reflect.get(this.#request, 'method') === 'HEAD') return;
    const mount = knownMount(route, this.#mount.template) ?? '/*';
    const own = typeof path === 'string' ? path : isNewMatch && this.#readPattern(this.#request);
    this.#taken = (own === '/' ? mount : mount + (own || path)) || '/';
  }

  /** Call it as the answer's head is fixed. What the request meets later did not answer it. */
  noteHead(): void {
    if (!this.isWatched && !this.#isHeadSent) {
      this.#mount = this.#mountNow();
      this.#takeUnseen();
    }
    this.#isHeadSent = true;
  }

  /** The template of what took the request, or `undefined` if Express never had it. */
  template(): string | undefined {
    if (this.#taken !== undefined || !this.#mount) return this.#taken;
    const template = (this.isWatched || this.#isHeadSent ? this.#mount : this.#mountNow())
      ?.template;
    const mount = template && knownMount(MIDDLEWARE, template);
    return mount ? `${mount}/*` : UNMATCHED;
  }

  /** A route is chosen before its parameters' callbacks run, and one of those may answer or fail. */
  #takeUnseen(): void {
    const route: unknown = Reflect.get(this.#request, 'route');
    if (route !== this.#route) this.take(route, true);
  }

  /** A handler may call `next()` after it has answered. Middleware may send a head and go on. */
  #isAnswered(): boolean {
    if (!this.#isHeadSent) return false;
    if (this.#taken !== undefined) return true;
    return (this.#request as { res?: ServerResponse }).res?.writableEnded ?? false;
  }

  #mountNow(): Mount | undefined {
    const baseUrl: unknown = Reflect.get(this.#request, 'baseUrl');
    return this.#mount && typeof baseUrl === 'string' ? this.#mountAt(baseUrl, true) : this.#mount;
  }

  #mountAt(url: string, isNewMatch: boolean): Mount {
    let parent = this.#mount ?? ROOT;
    while (!url.startsWith(parent.url)) parent = parent.parent!;
    if (url === parent.url) return parent;
    const part = url.slice(parent.url.length);
    const pattern = isNewMatch ? this.#readPattern(this.#request) : undefined;
    const own =
      pattern !== undefined && canMatch(`${pattern}`, part)
        ? `${pattern}`
        : withParamNames(part, Reflect.get(this.#request, 'params'));
    return { url, template: parent.template + own.replace(/\/$/, ''), parent };
  }
}

/** A pattern has too few segments where the request has passed a router that nothing saw. */
function canMatch(pattern: string, url: string): boolean {
  if (pattern.length >= url.length && !pattern.includes(':')) return true;
  return /[*{(\\]/.test(pattern) || pattern.split('/').length >= url.split('/').length;
}

/** For an Express that keeps no patterns: a part of a URL with its parameters' names put back. */
function withParamNames(url: string, params: object | undefined): string {
  const entries = Object.entries(params ?? {});
  if (entries.length === 0) return url;
  const segments = url.split('/');
  // From the end, as a parameter mostly follows the text that its value could be mistaken for.
  for (const [name, value] of entries.reverse()) {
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
