import { text } from 'node:stream/consumers';
import { TEXT } from '../export/prometheus/formats.js';
import { metricValues } from '../export/prometheus/metric-data.js';
import { Scrapes } from '../export/prometheus/shared-scrape.js';
import { type MetricData, prepare } from '../export/prometheus/source.js';
import { Slicer } from '../host/slicer.js';
import { appOf, ask, serveWholeApp } from './forward.js';
import type { Routes } from './routes.js';
import type { AppSource, RemoteApp, ServedApp } from './served.js';

/** Our metrics alone, in Prometheus's text format. */
export async function ownMetricsText(app: ServedApp | RemoteApp): Promise<string> {
  if ('connect' in app) return answerOf(app, '/own-metrics');
  return text(new Scrapes(() => app.collect(false)).read(TEXT));
}

/** The values of one of our metrics. */
export async function ownMetricValues(
  app: ServedApp | RemoteApp,
  name: string,
): Promise<MetricData['values']> {
  if ('connect' in app) return JSON.parse(await answerOf(app, `/own-metrics/${name}`));
  const slicer = new Slicer();
  const exposition = await slicer.finish(prepare(await app.collect(false)));
  return slicer.finish(metricValues(name, exposition));
}

/** Adds the routes through which the other processes of the app get those two. */
export function addOwnMetricsRoutes(server: Routes, source: AppSource): void {
  server.register(async (scope: Routes) => {
    serveWholeApp(scope, source, (request) => request.url);
    scope.get('/own-metrics', (request) => ownMetricsText(appOf(request)));
    scope.get('/own-metrics/:name', (request) =>
      ownMetricValues(appOf(request), (request.params as { name: string }).name),
    );
  });
}

async function answerOf(remote: RemoteApp, path: string): Promise<string> {
  const answer = await ask(remote, path);
  const body = await text(answer);
  if (answer.statusCode !== 200) throw new Error(`speed4j: the serving process answered ${body}`);
  return body;
}
