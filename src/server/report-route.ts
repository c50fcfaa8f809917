import type { FastifyInstance } from 'fastify';
import { REPORT_FORMATS } from '../report/formats.js';
import { PAGE_POLICY } from '../report/html-page.js';
import { render } from '../report/render.js';
import { oneOf, quote } from '../text/spelling.js';
import { appOf } from './forward.js';
import { httpError, loggerOf } from './logger-of.js';
import { slicedBody } from './sliced-body.js';

type Query = Record<string, string | string[] | undefined>;

const PARAMETERS = ['format', 'of', 'include', 'exclude', 'minPriority'];
const MAX_PATTERNS = 100;
const CONTENT_TYPES = {
  table: 'text/plain',
  json: 'application/json',
  csv: 'text/csv',
  html: 'text/html',
};

/** Adds the route for reports, to the scope of the admin routes. */
export function addReportRoute(scope: FastifyInstance): void {
  scope.get('/admin/loggers/:name/report', async (request, reply) => {
    const query = request.query as Query;
    const unknown = Object.keys(query).find((name) => !PARAMETERS.includes(name));
    if (unknown !== undefined) {
      throw httpError(400, `there is no parameter ${quote(unknown)}; use ${oneOf(PARAMETERS)}`);
    }
    const format = wordOf(query, 'format', REPORT_FORMATS);
    const of = wordOf(query, 'of', ['period', 'totals']);
    const filter = {
      include: patternsOf(query, 'include'),
      exclude: patternsOf(query, 'exclude'),
      minPriority: minPriorityOf(query),
    };

    await appOf(request).collect(false);
    const logger = loggerOf(request);
    const snapshot =
      of === 'totals' ? (await logger.totals()).snapshot : logger.statistics.lastPeriodOrEmpty;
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

/** The first word is the default. */
function wordOf<Word extends string>(query: Query, name: string, words: readonly Word[]): Word {
  const word = String(query[name] ?? words[0]) as Word;
  if (words.includes(word)) return word;
  throw httpError(400, `${name} is ${quote(word)}; it must be ${oneOf(words)}`);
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
