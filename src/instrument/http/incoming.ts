import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { FastifyInstance } from 'fastify';
import { ownServers } from '../../host/own-servers.js';
import { listen } from '../channels.js';
import { whenHttp2Request } from './http2.js';
import { UNMATCHED } from './request-tags.js';
import type { RequestTimer } from './request-timer.js';
import type { RequestTiming } from './request-timing.js';

interface RequestStart {
  request: IncomingMessage;
  response: ServerResponse;
  server: Server;
}

type Express = typeof import('../frameworks/express.js');
type Fastify = typeof import('../frameworks/fastify.js');

let express: Express | undefined;

/** Times the requests to every HTTP server of the thread but the agent's own. */
export function timeIncoming(timerNow: () => RequestTimer<unknown, unknown> | undefined): void {
  const fastifyServers = new WeakSet<object>();
  /** Each server's last request, until a framework's hook has seen one. Till then it may be bundled. */
  const samples = new WeakMap<object, RequestTiming>();

  const begin = ({ request, response, server }: RequestStart): void => {
    if (ownServers.has(server)) return;
    const timer = timerNow();
    const timing = timer?.begin(request, response, request, response, undefined);
    if (!timing?.stopWatch.isRunning) return;
    if (fastifyServers.has(server)) timing.route = UNMATCHED;
    else if (!samples.get(server)?.isHooked) {
      samples.set(server, timing);
      express ??= require('../frameworks/express.js') as Express;
      express.watchExpressRoute(request, timing);
    }
    // Node.js calls the request's listeners right after this.
    timer?.enter(timing);
  };
  listen('http.server.request.start', begin);
  whenHttp2Request((request, response, server) => begin({ request, response, server }));

  // Fastify's own channel for requests is silent about those that a hook or a parser turns away.
  listen('fastify.initialization', ({ fastify }: { fastify: FastifyInstance }) => {
    const { followFastify } = require('../frameworks/fastify.js') as Fastify;
    fastifyServers.add(fastify.server);
    fastify.addHook('onRequest', (request, reply, done) => {
      // An HTTP/2 connection that the app hands to its server itself has not been seen yet.
      const timer = request.raw.httpVersionMajor === 2 ? timerNow() : undefined;
      const begun = timer?.begin(request.raw, reply.raw, request, reply, undefined);
      followFastify(request);
      return timer ? timer.run(begun, done) : done();
    });
  });
}
