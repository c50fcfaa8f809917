import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { FastifyInstance } from 'fastify';
import { ownServers } from '../../host/own-servers.js';
import { currentStorage } from '../../record/current.js';
import { listen } from '../channels.js';
import { followExpressRoute } from '../frameworks/express.js';
import { fastifyRouteOf } from '../frameworks/fastify.js';
import { UNMATCHED } from './request-tags.js';
import type { RequestTimer } from './request-timer.js';
import { timingOf } from './request-timing.js';

interface RequestStart {
  request: IncomingMessage;
  response: ServerResponse;
  server: Server;
}

/** Times the requests to every HTTP server of the thread but the agent's own. */
export function timeIncoming(timerNow: () => RequestTimer<unknown, unknown> | undefined): void {
  const fastifyServers = new WeakSet<object>();

  listen('http.server.request.start', ({ request, response, server }: RequestStart) => {
    if (ownServers.has(server)) return;
    const timer = timerNow();
    if (!timer) return;
    const timing = timer.begin(request, response, request, response, undefined);
    if (!timing?.stopWatch.isRunning) return;
    if (fastifyServers.has(server)) timing.route = UNMATCHED;
    else followExpressRoute(request);
    // Node.js calls the request's listeners right after this, so there is no function to wrap.
    if (timer.traces) currentStorage().enterWith(timing.stopWatch);
  });

  // Fastify's own channel for requests is silent about those that a hook or a parser turns away.
  listen('fastify.initialization', ({ fastify }: { fastify: FastifyInstance }) => {
    fastifyServers.add(fastify.server);
    fastify.addHook('onRequest', (request, reply, done) => {
      // HTTP/2 does not pass through the channel above.
      const timer = request.raw.httpVersionMajor === 2 ? timerNow() : undefined;
      const begun = timer?.begin(request.raw, reply.raw, request, reply, undefined);
      const timing = timingOf(request.raw);
      if (timing?.automatic) {
        timing.route = fastifyRouteOf(request) ?? UNMATCHED;
        timing.id = request.id;
      }
      return begun && timer?.traces ? begun.stopWatch.run(done) : done();
    });
  });
}
