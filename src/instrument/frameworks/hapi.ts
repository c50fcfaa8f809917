import type { IncomingMessage, ServerResponse } from 'node:http';
import { UNMATCHED } from '../http/request-tags.js';
import { timingOf } from '../http/request-timing.js';

/** What `timeHapi` needs of hapi's request. */
export interface HapiRequest {
  raw: { req: IncomingMessage; res: ServerResponse };
  route: { method: string; path: string };
  isInjected?: boolean;
}

/** Follows the requests of every server of one copy of hapi. */
export function patchRequests(requests: { generate(...args: unknown[]): HapiRequest }): void {
  const { generate } = requests;
  requests.generate = function (...args: unknown[]): HapiRequest {
    const request = generate.apply(this, args);
    followHapi(request);
    return request;
  };
}

/** Gives a request's timing the route that this request will have. */
export function followHapi(request: HapiRequest): void {
  timingOf(request.raw.req)?.follow(request, routeOf);
}

function routeOf({ route }: HapiRequest): string {
  // hapi has routes of its own for "not found", "bad request" and CORS preflights.
  return route.method === '_special' ? UNMATCHED : route.path;
}
