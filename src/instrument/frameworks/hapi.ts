import type { IncomingMessage, ServerResponse } from 'node:http';
import { UNMATCHED } from '../http/request-tags.js';
import { timingOf } from '../http/request-timing.js';
import { whenLoaded } from '../when-loaded.js';

/** What `timeHapi` needs of hapi's request. */
export interface HapiRequest {
  raw: { req: IncomingMessage; res: ServerResponse };
  route: { method: string; path: string };
  isInjected?: boolean;
}

/** Follows the requests of every hapi server that is not bundled. */
export function hookHapi(): void {
  const library = { name: '@hapi/hapi', file: 'lib/request.js', majors: [20, 21] } as const;
  whenLoaded(library, (requests: { generate(...args: unknown[]): HapiRequest }) => {
    const { generate } = requests;
    requests.generate = function (...args: unknown[]): HapiRequest {
      const request = generate.apply(this, args);
      followHapi(request);
      return request;
    };
  });
}

/** Gives a request's timing the route that this request will have. */
export function followHapi(request: HapiRequest): void {
  timingOf(request.raw.req)?.follow(request, routeOf);
}

function routeOf({ route }: HapiRequest): string {
  // hapi has routes of its own for "not found", "bad request" and CORS preflights.
  return route.method === '_special' ? UNMATCHED : route.path;
}
