import type { IncomingMessage } from 'node:http';
import type { RequestTiming } from './request-timing.js';

/** What Express's router sets on a request. */
interface Routed extends IncomingMessage {
  baseUrl?: unknown;
  route?: unknown;
  params?: Record<string, unknown>;
}

/** A router that the request is in: the part of the URL that led there, and its template. */
interface Mount {
  url: string;
  template: string;
}

/** Where Express's router, from version 2.3, notes the pattern that has just matched. */
const PATTERN_SYMBOL = 'router.tracing.matchedRoute';
/** Past this many mount paths for one route, they hold ids that could not be told from text. */
const MAX_MOUNTS = 32;

const ROOT: Mount = { url: '', template: '' };
const mountsByRoute = new WeakMap<object, Set<string>>();

/**
 * Keeps `timing.route` at the template of the Express route that took the request. It has to
 * watch as the router works: `baseUrl` holds values instead of a template, and an error undoes it.
 */
export function followExpressRoute(request: IncomingMessage, timing: RequestTiming): void {
  const routed = request as Routed;
  let { baseUrl, route } = routed;
  const mounts = [ROOT];

  const enter = (url: unknown, isNewMatch: boolean): void => {
    if (typeof url !== 'string') return;
    while (!url.startsWith(mounts.at(-1)!.url)) mounts.pop();
    const parent = mounts.at(-1)!;
    if (url === parent.url) return;
    const pattern = isNewMatch ? matchedPattern(routed) : undefined;
    const own = pattern ?? withParamNames(url.slice(parent.url.length), routed.params);
    mounts.push({ url, template: parent.template + own.replace(/\/$/, '') });
  };

  const take = (isNewMatch: boolean): void => {
    const path = (route as { path?: unknown } | null | undefined)?.path;
    if (typeof route !== 'object' || !path) return;
    const mount = boundedMount(route!, mounts.at(-1)!.template);
    const own =
      typeof path === 'string' ? path : (isNewMatch && matchedPattern(routed)) || `${path}`;
    timing.route = own === '/' && mount ? mount : mount + own;
  };

  enter(baseUrl, false);
  take(false);
  Object.defineProperties(request, {
    baseUrl: {
      configurable: true,
      get: (): unknown => baseUrl,
      set(url: unknown): void {
        enter(url, typeof url === 'string' && url.startsWith(`${baseUrl ?? ''}`));
        baseUrl = url;
      },
    },
    route: {
      configurable: true,
      get: (): unknown => route,
      set(value: unknown): void {
        route = value;
        take(true);
      },
    },
  });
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

function boundedMount(route: object, template: string): string {
  const known = mountsByRoute.get(route) ?? new Set<string>();
  mountsByRoute.set(route, known);
  if (known.size < MAX_MOUNTS) known.add(template);
  return known.has(template) ? template : '/*';
}
