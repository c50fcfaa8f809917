import type { ServedApp, ServedLogger } from '../served.js';
import { callTreesOf } from './call-trees.js';
import { KIND_FORM, MAX_ROWS, SORT_FORM } from './data.js';
import { addCallers, entriesOf, openEntry } from './entries.js';
import { liveFindings, storedFindings } from './findings.js';
import type { Parameters } from './parameters.js';
import { type TableQuery, tableVersion, tagTable } from './table.js';
import { tagDetail } from './tag.js';
import { timelineOf } from './timeline.js';

type Answer = (app: ServedApp, logger: ServedLogger, asked: Parameters) => Promise<unknown>;

/** The logger that times database calls. */
const QUERY_LOGGER = 'db';

/** The dashboard's routes, each under `/admin/loggers/:name/dashboard/`. */
export const ANSWERS: Record<string, Answer> = {
  async table(app, logger, asked) {
    const query = tableQueryOf(asked);
    const db = app.loggers.get(QUERY_LOGGER);
    const queries = db && db !== logger && db.statistics.table.size > 0 ? db : undefined;
    if (asked.text('known') === tableVersion(logger, queries, query)) return null;
    await app.collect(false);
    const table = await tagTable(logger, queries, query);
    await addCallers(app, table.rows, query.range);
    return table;
  },

  async tag(app, logger, asked) {
    const [name, grouped] = [asked.text('tag'), asked.grouped()];
    const query = { name, grouped, span: asked.span(), range: asked.range() };
    await app.collect(false);
    return tagDetail(logger, query);
  },

  async findings(_app, logger, asked) {
    const range = asked.range();
    return range ? storedFindings(logger, range, asked.range('before')) : liveFindings(logger);
  },

  timeline: (_app, logger, asked) => timelineOf(logger, asked.range()),

  entries: (_app, logger, asked) => entriesOf(logger, asked.text('finding'), asked.range()),

  entry: (app, _logger, asked) => openEntry(app, asked.text('key')),

  calls: (_app, logger, asked) =>
    callTreesOf(logger, asked.text('tag'), asked.grouped(), asked.range()),
};

function tableQueryOf(asked: Parameters): TableQuery {
  const range = asked.range();
  return {
    span: asked.span(),
    range,
    before: range && asked.range('before'),
    kind: asked.text('kind', 'all', KIND_FORM) as TableQuery['kind'],
    group: asked.text('group', 'tag', /^(auto|route|tag)$/) as TableQuery['group'],
    sort: asked.text('sort', 'p95', SORT_FORM),
    ascending: asked.text('order', 'desc', /^(asc|desc)$/) === 'asc',
    filter: asked.text('filter', '', /^.{0,256}$/s),
    limit: Math.min(Number(asked.text('limit', '50', /^\d+$/)), MAX_ROWS),
  };
}
