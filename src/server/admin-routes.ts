import { TAGS_PER_STEP } from '../aggregate/statistics.js';
import { OTHER_TAG } from '../aggregate/tag-table.js';
import { ConfigError } from '../config/error.js';
import { showLogger } from '../config/layers.js';
import { parseChanges } from '../config/parse.js';
import { Slicer } from '../host/slicer.js';
import { reasonOf } from '../host/warn.js';
import type { SlicedWork } from '../host/work-queue.js';
import { type Access, refusalOf } from './access.js';
import { addDashboardData } from './dashboard/routes.js';
import { appOf, serveWholeApp } from './forward.js';
import { httpError, loggerOf } from './logger-of.js';
import { addReportRoute } from './report-route.js';
import type { RouteError, RouteRequest, Routes } from './routes.js';
import type { AppSource, ServedLogger } from './served.js';
import { sendSlicedJson } from './sliced-body.js';
import { addSlowRoutes } from './slow-routes.js';

const MAX_BODY_BYTES = 64 * 1024;

/** Adds the routes under `/admin`. Without `access` they are open, for a private socket. */
export function addAdminRoutes(server: Routes, source: AppSource, access?: Access): void {
  server.register(async (scope: Routes) => {
    guard(scope, access);
    serveWholeApp(scope, source, (request) => request.url.slice(scope.prefix.length));
    addLoggerRoutes(scope);
    addSlowRoutes(scope);
    addReportRoute(scope);
    addDashboardData(scope);
  });
}

function guard(scope: Routes, access: Access | undefined): void {
  scope.addHook('onRequest', async (request, reply) => {
    reply.header('cache-control', 'no-store').header('x-content-type-options', 'nosniff');
    const refusal = access && refusalOf(request.headers, access);
    if (!refusal) return;
    if (refusal.status === 401) reply.header('www-authenticate', 'Bearer');
    return reply.code(refusal.status).send({ error: refusal.error });
  });
  // Any body is read as JSON, because `curl -d` calls it a form.
  scope.removeAllContentTypeParsers();
  scope.addContentTypeParser(
    '*',
    { parseAs: 'string', bodyLimit: MAX_BODY_BYTES },
    (_request, body, done) => done(null, body),
  );
  scope.setErrorHandler((error: RouteError, _request, reply) => {
    const status = error instanceof ConfigError ? 400 : (error.statusCode ?? 503);
    const tooLarge = `the body may have at most ${MAX_BODY_BYTES} bytes`;
    return reply.code(status).send({ error: status === 413 ? tooLarge : error.message });
  });
}

function addLoggerRoutes(scope: Routes): void {
  scope.get('/admin/loggers', async (request) => {
    const app = appOf(request);
    await app.collect(false);
    return { processes: app.processes, loggers: [...app.loggers.values()].map(stateOf) };
  });
  scope.get('/admin/loggers/:name', async (request, reply) => {
    await appOf(request).collect(false);
    return sendSlicedJson(reply, await new Slicer().finish(detailOf(loggerOf(request))));
  });
  scope.patch('/admin/loggers/:name', async (request) => {
    const logger = loggerOf(request);
    await logger.change(parseChanges(jsonOf(request), 'http'));
    return stateOf(logger);
  });
  scope.post('/admin/loggers/:name/flush', async (request, reply) =>
    sendSlicedJson(reply, await loggerOf(request).flush()),
  );
  scope.post('/admin/loggers/:name/reset', async (request) => {
    const logger = loggerOf(request);
    await logger.reset();
    return stateOf(logger);
  });
}

function jsonOf(request: RouteRequest): unknown {
  try {
    return JSON.parse(String(request.body ?? ''));
  } catch (error) {
    const example = '{"slowLog":{"percentile":99.9}}';
    throw httpError(400, `the body must be JSON, such as ${example}: ${reasonOf(error)}`);
  }
}

function stateOf(logger: ServedLogger): object {
  const { name, table, losses } = logger.statistics;
  const { outputErrors, ...dropped } = losses.counts();
  return {
    name,
    settings: showLogger(logger.settings),
    state: {
      tags: table.size,
      tagsOverflowed: table.get(OTHER_TAG) !== undefined,
      queueLength: logger.queueLength,
      dropped,
      outputErrors,
      outputFailing: logger.isOutputFailing,
    },
  };
}

function* detailOf(logger: ServedLogger): SlicedWork<object> {
  const { table, lastPeriod } = logger.statistics;
  const thresholdsMs = new Map<string, number>();
  let steps = 0;
  for (const { name, thresholdMs } of table.all()) {
    if (thresholdMs < Infinity) thresholdsMs.set(name, thresholdMs);
    if (++steps % TAGS_PER_STEP === 0) yield;
  }
  return {
    ...stateOf(logger),
    lastPeriod: lastPeriod ?? null,
    thresholdsMs,
    running: logger.running(),
  };
}
