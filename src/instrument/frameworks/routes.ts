import type { IncomingMessage } from 'node:http';
import { type Status, UNMATCHED } from '../http/request-tags.js';
import { sectionOf } from '../http/sections.js';
import { nextRouteOf } from './next.js';

/** What a request's timing knows of its route. */
interface Routing {
  readonly url: string | undefined;
  readonly route: string | undefined;
  readonly automatic: boolean;
  readonly express: { template(): string | undefined } | undefined;
  followedRoute(status: Status | undefined): string | undefined;
}

/** The route of a request, from whichever routers have had it. One that runs has no status. */
export function routeOf(
  timing: Routing,
  request: IncomingMessage,
  status: Status | undefined,
): string | undefined {
  let route = timing.route;
  if (!isFinal(route)) route = closer(route, timing.followedRoute(status));
  if (!isFinal(route)) route = closer(route, timing.express?.template());
  if (!isFinal(route) && (timing.automatic || route === undefined)) {
    route = closer(route, nextRouteOf(request, timing.url, status));
  }
  return route ?? (timing.automatic ? sectionOf(request.method, timing.url, status) : undefined);
}

/** A route with a wildcard may be the one that hands its requests to another framework. */
function isFinal(route: string | undefined): boolean {
  return route !== undefined && route !== UNMATCHED && !route.includes('*');
}

function closer(known: string | undefined, other: string | undefined): string | undefined {
  if (known === undefined) return other;
  if (other === undefined || other === UNMATCHED) return known;
  return known === UNMATCHED || isFinal(other) ? other : known;
}
