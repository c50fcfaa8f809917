import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { fastifyRouteOf, followExpressInFastify } from './instrument/frameworks/fastify.js';
import type { RequestOptions } from './instrument/http/request-options.js';
import { RequestTimer } from './instrument/http/request-timer.js';
import { timingOf } from './instrument/http/request-timing.js';
import { idleStopWatch, type StopWatch } from './record/stopwatch.js';

declare module 'fastify' {
  interface FastifyRequest {
    /** The request's stopwatch, from `speed4j/fastify`. A skipped request's does not run. */
    readonly stopWatch: StopWatch;
  }
}

/** A Fastify plugin that times every request as `METHOD ROUTE STATUS`. */
async function speed4j(app: FastifyInstance, options: speed4j.Options): Promise<void> {
  const timer = new RequestTimer<FastifyRequest, FastifyReply>(options);
  if (!app.hasRequestDecorator('stopWatch')) {
    app.decorateRequest('stopWatch', {
      getter(this: FastifyRequest): StopWatch {
        return timingOf(this.raw)?.stopWatch ?? idleStopWatch();
      },
    });
  }
  // One hook only: `onResponse` costs two more listeners, and misses an aborted request.
  app.addHook('onRequest', (request, reply, done) => {
    const timing = timer.begin(request.raw, reply.raw, request, reply, fastifyRouteOf(request));
    if (timing === undefined) return done();
    timing.id = request.id;
    followExpressInFastify(request);
    return timer.run(timing, done);
  });
  if (options.metrics || options.admin) {
    const { mountRoutes } =
      require('./instrument/frameworks/fastify-mounted-routes.js') as typeof import('./instrument/frameworks/fastify-mounted-routes.js');
    mountRoutes(app, options);
  }
}

declare namespace speed4j {
  /** Options of the plugin. */
  export interface Options extends RequestOptions<FastifyRequest, FastifyReply> {
    /** Serves the Prometheus endpoint on the app's server: at `/metrics`, or at this path. */
    metrics?: boolean | string;
    /** Serves the routes under `/admin` on the app's server. They need a token. */
    admin?: boolean;
    /** The bearer token for those routes. Default: `server.adminToken`. */
    adminToken?: string | undefined;
  }
  export { speed4j as default };
}

Object.assign(speed4j, {
  // For TypeScript that is compiled to CommonJS without `esModuleInterop`.
  default: speed4j,
  // What `fastify-plugin` sets: the hook is for the scope that registers the plugin.
  [Symbol.for('skip-override')]: true,
  [Symbol.for('fastify.display-name')]: 'speed4j',
  [Symbol.for('plugin-meta')]: { name: 'speed4j' },
});

export = speed4j;
