import type { FastifyRequest } from 'fastify';
import { UNMATCHED } from '../http/request-tags.js';
import { timingOf } from '../http/request-timing.js';
import { watchExpressRoute } from './express.js';

/** The template of the route that took a request. Before version 4.10, Fastify has another name. */
export function fastifyRouteOf(request: FastifyRequest): string | undefined {
  const options = request.routeOptions as FastifyRequest['routeOptions'] | undefined;
  return options ? options.url : (request as { routerPath?: string }).routerPath;
}

/** Gives a request that `speed4j/register` times the route and the id that Fastify has for it. */
export function followFastify(request: FastifyRequest): void {
  const timing = timingOf(request.raw);
  if (!timing?.automatic) return;
  timing.route = fastifyRouteOf(request) ?? UNMATCHED;
  timing.id = request.id;
  followExpressInFastify(request);
}

/** Follows the routers that `@fastify/express` runs inside a Fastify app. */
export function followExpressInFastify(request: FastifyRequest): void {
  const { server, raw } = request;
  if (server && 'express' in server) watchExpressRoute(raw, timingOf(raw));
}
