import { METHODS } from 'node:http';

/** The route of every request that no route took. */
export const UNMATCHED = '[unmatched]';
/** The status of a request whose connection closed before the whole answer was sent. */
export const ABORTED = 'aborted';
/** Splits a request's tag into Prometheus labels. */
export const TAG_PATTERN = '{method} {route} {status}';

/** An HTTP status, or a word for a request that has none. */
export type Status = number | typeof ABORTED | 'error';

const COMMON_METHODS = new Set('GET HEAD POST PUT PATCH DELETE OPTIONS QUERY'.split(' '));
const KNOWN_METHODS = new Set(METHODS);
const MAX_CACHED_ROUTES = 5000;

/** The tags of one method and route. A kept string is found in the tag table without hashing. */
export class RouteTags {
  /** The tag while the request runs. */
  readonly running: string;
  readonly #byStatus = new Map<Status, string>();

  constructor(method: string, route: string) {
    this.running = `${method} ${route}`;
  }

  withStatus(status: Status): string {
    let tag = this.#byStatus.get(status);
    if (tag === undefined) {
      tag = `${this.running} ${status}`;
      this.#byStatus.set(status, tag);
    }
    return tag;
  }
}

const byRoute = new Map<string, Map<string, RouteTags>>();

/** A method as tags have it. The client chooses it, so a rare one needs a route to keep its name. */
export function methodName(method: string | undefined = '', hasRoute: boolean): string {
  return COMMON_METHODS.has(method) || (hasRoute && KNOWN_METHODS.has(method)) ? method : 'OTHER';
}

/** The tags of a method and a route. */
export function tagsOf(method: string | undefined, route: string = UNMATCHED): RouteTags {
  let byMethod = byRoute.get(route);
  const known = byMethod?.get(method as string);
  if (known) return known;
  if (!byMethod) {
    if (byRoute.size >= MAX_CACHED_ROUTES) byRoute.clear();
    byMethod = new Map();
    byRoute.set(route, byMethod);
  }
  const name = methodName(method, route !== UNMATCHED);
  const tags = byMethod.get(name) ?? new RouteTags(name, route);
  byMethod.set(name, tags);
  return tags;
}

/** A URL's path, without the query or, in the form that proxies get, the credentials and host. */
export function pathOf(url: string | undefined = ''): string {
  const end = url.search(/[?#]/);
  const path = end < 0 ? url : url.slice(0, end);
  return path.startsWith('/') ? path : path.replace(/^[a-z][a-z\d+.-]*:\/\/[^/]*/i, '');
}
