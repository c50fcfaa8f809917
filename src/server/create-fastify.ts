import fastify, { type FastifyInstance } from 'fastify';

/** A client gets this long to send its request. */
const REQUEST_TIMEOUT_MS = 10_000;
/** A connection on which nothing moves for this long is closed. */
const IDLE_TIMEOUT_MS = 30_000;

/** A Fastify instance with our limits. */
export function createFastify(): FastifyInstance {
  return fastify({
    requestTimeout: REQUEST_TIMEOUT_MS,
    connectionTimeout: IDLE_TIMEOUT_MS,
    pluginTimeout: 0,
    exposeHeadRoutes: true,
    routerOptions: { maxParamLength: 1024, ignoreTrailingSlash: true },
    http: { headersTimeout: REQUEST_TIMEOUT_MS, connectionsCheckingInterval: 1000 },
  });
}
