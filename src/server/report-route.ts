import { snapshotOf, summarise } from '../aggregate/period.js';
import type { Snapshot, TagSnapshot } from '../aggregate/snapshot.js';
import { epochNow } from '../host/clock.js';
import { Slicer } from '../host/slicer.js';
import { REPORT_FORMATS } from '../report/formats.js';
import { PAGE_POLICY } from '../report/html-page.js';
import { render } from '../report/render.js';
import type { Range } from '../store/history/file-names.js';
import { quote } from '../text/spelling.js';
import { appOf } from './forward.js';
import { historyOf, httpError, loggerOf } from './logger-of.js';
import { allowOnly, type Query, wordOf } from './query.js';
import type { Routes } from './routes.js';
import type { ServedLogger } from './served.js';
import { slicedBody } from './sliced-body.js';
import { rangeOf } from './time-range.js';

const PARAMETERS = ['format', 'of', 'from', 'to', 'include', 'exclude', 'minPriority'];
const MAX_PATTERNS = 100;
const CONTENT_TYPES = {
  table: 'text/plain',
  json: 'application/json',
  csv: 'text/csv',
  html: 'text/html',
};

/** Adds the route for reports, to the scope of the admin routes. */
export function addReportRoute(scope: Routes): void {
  scope.get('/admin/loggers/:name/report', async (request, reply) => {
    const query = request.query as Query;
    allowOnly(query, PARAMETERS);
    const range = rangeOf(query);
    const format = wordOf(query, 'format', REPORT_FORMATS);
    const of = wordOf(query, 'of', ['period', 'totals']);
    const filter = {
      include: patternsOf(query, 'include'),
      exclude: patternsOf(query, 'exclude'),
      minPriority: minPriorityOf(query),
    };

    await appOf(request).collect(false);
    const logger = loggerOf(request);
    let snapshot = logger.statistics.lastPeriodOrEmpty;
    if (range) snapshot = await storedSnapshot(logger, range);
    else if (of === 'totals') snapshot = (await logger.totals()).snapshot;
    const pieces = render([snapshot], {
      format,
      ...filter,
      priorities: logger.settings.priorities,
    });
    return reply
      .type(`${CONTENT_TYPES[format]}; charset=utf-8`)
      .header('content-security-policy', PAGE_POLICY)
      .send(slicedBody(pieces));
  });
}

/** Its start and end are those of the periods that it holds. */
async function storedSnapshot(logger: ServedLogger, range: Range): Promise<Snapshot> {
  const { name, clock } = logger.statistics;
  const stretch = await historyOf(logger).summary(range);
  const rows: TagSnapshot[] = [];
  const slicer = new Slicer();
  for (const tag of [...stretch.tags.keys()].sort()) {
    rows.push(summarise(tag, stretch.tags.get(tag)!, logger.settings.percentiles));
    if (slicer.isDue) await slicer.rest();
  }
  const end = Math.min(range.to, epochNow(clock));
  const { start: from, end: to } = stretch.hasPeriods ? stretch : { start: end, end };
  return snapshotOf(name, from, to, rows);
}

function patternsOf(query: Query, name: string): string[] {
  const patterns = [query[name] ?? []].flat().filter((pattern) => pattern !== '');
  if (patterns.length <= MAX_PATTERNS) return patterns;
  throw httpError(400, `${name} may be given at most ${MAX_PATTERNS} times`);
}

function minPriorityOf(query: Query): number | undefined {
  const given = String(query.minPriority ?? '').trim();
  if (given === '') return undefined;
  if (Number.isFinite(Number(given))) return Number(given);
  throw httpError(400, `minPriority is ${quote(given)}; it must be a number`);
}
