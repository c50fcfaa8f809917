import { performance } from 'node:perf_hooks';
import { epochNow } from '../../host/clock.js';
import { Slicer } from '../../host/slicer.js';
import type { SlicedWork } from '../../host/work-queue.js';
import { shownPercentiles } from '../../store/recent-periods.js';
import type { TagKind } from '../../text/tag-kind.js';
import type { ServedLogger } from '../served.js';
import { Best } from './best.js';
import { type Slowdown, type Span, type TableRows, type TagRow, TREND_PERCENTILE } from './data.js';
import type { Range } from './range.js';
import { censusOf, factorOf, type RowChoices, rowsOf } from './rows.js';
import { eachStep } from './series.js';
import { slowdownsOf } from './slowdown.js';
import { type PlacedSpan, placeRange, placeSpan } from './span.js';

/** Which rows the dashboard wants. */
export interface TableQuery extends Pick<RowChoices, 'sort' | 'ascending' | 'filter' | 'limit'> {
  span: Span;
  /** A stored range, which takes the place of the span, and another to compare it with. */
  range: Range | undefined;
  before: Range | undefined;
  kind: TagKind | 'all' | 'auto';
  group: 'route' | 'tag' | 'auto';
}

const KINDS: readonly TagKind[] = ['request', 'call', 'query', 'other'];
const TREND_PERIODS = 30;
const NAMED_SLOWDOWNS = 3;
/** A span that is still growing is worked out again after this long for each tag, or a second. */
const REFRESH_MS_PER_TAG = 2;
/** A long range is read again once this share of it is new. */
const REFRESH_SHARE = 1 / 200;

/** A small line needs few digits, and they are most of an answer. */
const rounded = (ms: number | null): number | null => ms && Number(ms.toPrecision(3));

/** A text that changes when the closed periods that are in view may have changed. */
function periodsVersion(logger: ServedLogger, range: Range | undefined): string {
  const { statistics, recentPeriods, settings } = logger;
  const { totalsStart, clock } = statistics;
  const now = epochNow(clock);
  const refreshMs = range ? (range.to - range.from) * REFRESH_SHARE : 0;
  if (range && range.to < now - 2 * settings.period.ms) return `${totalsStart}_past`;
  if (refreshMs > 2 * settings.period.ms) return `${totalsStart}_${Math.floor(now / refreshMs)}`;
  // After a restart that loads saved totals, only the time of the last period tells the runs apart.
  return [totalsStart, recentPeriods.version, recentPeriods.periods.at(-1)?.end].join('_');
}

/** A text that changes when a table is worth working out again. It costs next to nothing. */
export function tableVersion(
  asked: ServedLogger,
  queries: ServedLogger | undefined,
  query: TableQuery,
): string {
  const loggers = queries && query.kind === 'query' ? [asked, queries] : [asked];
  const parts = loggers.map((logger) => {
    const refreshMs = Math.max(1000, logger.statistics.table.size * REFRESH_MS_PER_TAG);
    const closed = query.range || placeSpan(logger, query.span).span === 'period';
    const tick = closed ? '' : Math.floor(performance.now() / refreshMs);
    const percentiles = shownPercentiles(logger.settings.percentiles);
    return [periodsVersion(logger, query.range), percentiles, tick].join('_');
  });
  return [...parts, queries ? 'db' : ''].join('_');
}

/** The first rows of a logger's table. `queries` is the logger of its database calls, if any. */
export async function tagTable(
  asked: ServedLogger,
  queries: ServedLogger | undefined,
  query: TableQuery,
): Promise<TableRows> {
  const { range } = query;
  const slicer = new Slicer();
  const version = tableVersion(asked, queries, query);
  const place = async (logger: ServedLogger): Promise<PlacedSpan> =>
    range ? placeRange(logger, range) : placeSpan(logger, query.span);
  const own = await place(asked);
  const ownCensus = await slicer.finish(censusOf(own));
  const logger = query.kind === 'query' && queries ? queries : asked;
  const placed = logger === asked ? own : await place(logger);
  const census = logger === asked ? ownCensus : await slicer.finish(censusOf(placed));

  const ownKinds = KINDS.filter((kind) => ownCensus.msByKind.has(kind));
  const kind = query.kind === 'auto' ? (ownKinds[0] ?? 'all') : query.kind;
  const grouped =
    query.group === 'auto' ? kind !== 'other' && kind !== 'all' : query.group === 'route';
  const suitedSort = query.before ? 'change' : grouped ? 'share' : `p${TREND_PERCENTILE}`;
  const sort = query.sort === 'auto' ? suitedSort : query.sort;
  const { statistics, recentPeriods, settings } = logger;
  const percentiles = shownPercentiles(settings.percentiles);
  const slowdowns = range ? new Map() : await slicer.finish(slowdownsOf(recentPeriods.periods));
  const before = query.before && (await placeRange(logger, query.before));
  const slowCountOf = (tag: string): number =>
    range ? 0 : (statistics.table.get(tag)?.slowCount ?? 0);
  const choices = { ...query, kind, grouped, sort, percentiles, before, slowdowns, slowCountOf };
  const found = await slicer.finish(rowsOf(placed, census, choices));
  if (range) await addStoredTrends(logger, range, found.rows, grouped);
  else await slicer.finish(addRecentTrends(logger, found.rows, grouped));

  const worst = new Best<Slowdown>(NAMED_SLOWDOWNS);
  for (const slowdown of slowdowns.values()) worst.offer(factorOf(slowdown), () => slowdown);
  return {
    version,
    periodsVersion: periodsVersion(asked, range),
    logger: statistics.name,
    kinds: KINDS.filter((each) => ownKinds.includes(each) || (each === 'query' && queries)),
    kind,
    grouped,
    sort,
    span: placed.span,
    start: placed.start,
    end: placed.end,
    totalsStart: asked.statistics.totalsStart,
    percentiles,
    ...found,
    knownTags: census.knownTags,
    slowdowns: worst.values,
    slowdownCount: slowdowns.size,
    failing: ownCensus.failing,
    tagsWithoutHistory: recentPeriods.tagsLeftOut,
  };
}

function* addRecentTrends(logger: ServedLogger, rows: TagRow[], grouped: boolean): SlicedWork {
  const recent = logger.recentPeriods.periods.slice(-TREND_PERIODS);
  for (const row of rows) {
    row.trendMs = recent.map((each) => {
      const [period, at] = each.find(row.tag, grouped);
      return rounded(period.percentileMs(at, TREND_PERCENTILE));
    });
    yield;
  }
}

function addStoredTrends(
  logger: ServedLogger,
  range: Range,
  rows: TagRow[],
  grouped: boolean,
): Promise<void> {
  const query = { range, names: rows.map((row) => row.tag), grouped, points: TREND_PERIODS };
  return eachStep(logger, query, (_step, timings) => {
    rows.forEach((row, at) => {
      row.trendMs.push(rounded(timings[at]?.percentileMs(TREND_PERCENTILE) ?? null));
    });
  });
}
