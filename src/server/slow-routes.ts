import type { ServerResponse } from 'node:http';
import { quote } from '../text/spelling.js';
import { isUnder } from '../text/tag-kind.js';
import { appOf } from './forward.js';
import { historyOf, httpError, loggerOf } from './logger-of.js';
import { allowOnly, type Query } from './query.js';
import type { Routes } from './routes.js';
import { sendSlicedJson } from './sliced-body.js';
import { MAX_STREAMS, streamSlowEntries } from './slow-stream.js';
import { rangeOf } from './time-range.js';

/** The most entries in one answer from the history. */
const MAX_STORED_ENTRIES = 1000;

/** Adds the routes for slow entries, findings and profiles, to the scope of the admin routes. */
export function addSlowRoutes(scope: Routes): void {
  addEntriesRoute(scope);
  scope.get('/admin/loggers/:name/findings', async (request, reply) => {
    const logger = loggerOf(request);
    allowOnly(request.query as Query, ['from', 'to']);
    const range = rangeOf(request.query as Query);
    await appOf(request).collect(false);
    const findings = range ? await historyOf(logger).findings(range) : logger.recentSlow.findings;
    return sendSlicedJson(reply, findings.toJSON());
  });
  scope.get('/admin/loggers/:name/profile', async (request, reply) => {
    const { profiles } = loggerOf(request).recentSlow;
    const query = request.query as Query;
    allowOnly(query, ['tag']);
    await appOf(request).collect(false);
    const names = [query.tag ?? []].flat();
    const tags = profiles
      .tags()
      .map(({ tag }) => tag)
      .filter((tag) => names.length === 0 || names.some((name) => isUnder(tag, name, true)));
    if (tags.length === 0) {
      const whose = names.length > 0 ? ` of ${names.map(quote).join(' or ')}` : '';
      throw httpError(404, `no slow timing${whose} has samples; they need slowLog.stacks`);
    }
    reply.header('content-disposition', 'attachment; filename="speed4j.cpuprofile"');
    return sendSlicedJson(reply, profiles.cpuProfile(tags));
  });
}

function addEntriesRoute(scope: Routes): void {
  const streams = new Set<ServerResponse>();
  scope.get('/admin/loggers/:name/slow', async (request, reply) => {
    const logger = loggerOf(request);
    const range = rangeOf(request.query as Query);
    if (range || !request.headers.accept?.includes('text/event-stream')) {
      await appOf(request).collect(false);
      if (!range) return { entries: logger.recentSlow.entries };
      const found = await historyOf(logger).slowEntries(range, { limit: MAX_STORED_ENTRIES + 1 });
      const more = found.length > MAX_STORED_ENTRIES;
      return sendSlicedJson(reply, { entries: found.slice(-MAX_STORED_ENTRIES), more });
    }
    if (streams.size >= MAX_STREAMS)
      throw httpError(503, `${MAX_STREAMS} streams are open already`);
    const response = reply.hijack().raw;
    if (response.destroyed) return;
    streams.add(response.on('close', () => streams.delete(response)));
    streamSlowEntries(logger.recentSlow, response);
  });
  scope.addHook('preClose', async () => {
    for (const response of streams) response.end();
  });
}
