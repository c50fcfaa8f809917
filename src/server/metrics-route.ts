import { pipeline, Readable } from 'node:stream';
import { constants, createGzip } from 'node:zlib';
import type { FastifyInstance } from 'fastify';
import { formatFor } from '../export/formats.js';
import { Scrapes } from '../export/shared-scrape.js';
import { appOf, serveWholeApp } from './forward.js';
import type { AppSource, ServedApp } from './served.js';

const GZIP = /(^|,)\s*gzip\s*(?!\s*;\s*q=0(\.0*)?\s*(,|$))(;|,|$)/i;

const scrapesByApp = new WeakMap<ServedApp, Scrapes>();

/** Adds the Prometheus endpoint at a path. */
export function addMetricsRoute(server: FastifyInstance, source: AppSource, path: string): void {
  server.register(async (scope: FastifyInstance) => {
    serveWholeApp(scope, source, () => '/metrics');
    scope.get(path, (request, reply) => {
      const app = appOf(request);
      const scrapes = scrapesByApp.get(app) ?? new Scrapes(() => app.collect(true));
      scrapesByApp.set(app, scrapes);
      const format = formatFor(request.headers.accept);
      const body = Readable.from(scrapes.read(format), { objectMode: false });
      reply.type(format.contentType).header('vary', 'accept, accept-encoding');
      if (!GZIP.test(String(request.headers['accept-encoding'] ?? ''))) return reply.send(body);
      const gzip = createGzip({ level: constants.Z_BEST_SPEED });
      return reply.header('content-encoding', 'gzip').send(pipeline(body, gzip, () => {}));
    });
  });
}
