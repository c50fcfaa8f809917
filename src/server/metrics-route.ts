import { pipeline, type Writable } from 'node:stream';
import { constants, createGzip } from 'node:zlib';
import { formatFor } from '../export/prometheus/formats.js';
import { Scrapes } from '../export/prometheus/shared-scrape.js';
import { appOf, serveWholeApp } from './forward.js';
import type { Routes } from './routes.js';
import type { AppSource, ServedApp } from './served.js';

const GZIP = /(^|,)\s*gzip\s*(?!\s*;\s*q=0(\.0*)?\s*(,|$))(;|,|$)/i;

const scrapesByApp = new WeakMap<ServedApp, Scrapes>();

/** Adds the Prometheus endpoint at a path. */
export function addMetricsRoute(server: Routes, source: AppSource, path: string): void {
  server.register(async (scope: Routes) => {
    serveWholeApp(scope, source, () => '/metrics');
    scope.get(path, async (request, reply) => {
      const app = appOf(request);
      const scrapes = scrapesByApp.get(app) ?? new Scrapes(() => app.collect(true));
      scrapesByApp.set(app, scrapes);
      const format = formatFor(request.headers.accept);
      const zipped = GZIP.test(String(request.headers['accept-encoding'] ?? ''));
      // At the first piece, so that a failure before it still gets its status.
      await send(scrapes.read(format), () => {
        const response = reply.hijack().raw.writeHead(200, {
          ...(reply.getHeaders() as object),
          'content-type': format.contentType,
          vary: 'accept, accept-encoding',
          ...(zipped && { 'content-encoding': 'gzip' }),
        });
        if (!zipped) return response;
        const gzip = createGzip({ level: constants.Z_BEST_SPEED });
        pipeline(gzip, response, () => {});
        return gzip;
      });
    });
  });
}

/** Unlike a pipe, it takes no piece before the last is written, so one buffer can serve for all. */
async function send(pieces: AsyncIterable<Uint8Array>, open: () => Writable): Promise<void> {
  let out: Writable | undefined;
  let wake = (): void => {};
  try {
    for await (const piece of pieces) {
      const to = out ?? open().on('close', () => wake());
      out = to;
      if (to.destroyed) return;
      await new Promise<void>((resolve) => {
        wake = resolve;
        to.write(piece, () => resolve());
      });
    }
    (out ?? open()).end();
  } catch (error) {
    if (!out) throw error;
    // Half a scrape must not look like a whole one.
    out.destroy();
  }
}
