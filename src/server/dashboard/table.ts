import { performance } from 'node:perf_hooks';
import type { Distribution } from '../../aggregate/distribution.js';
import type { TagStats } from '../../aggregate/tag-stats.js';
import type { SlicedWork } from '../../host/work-queue.js';
import { shownPercentiles } from '../../store/recent-periods.js';
import { matchesWildcard } from '../../text/wildcard.js';
import type { ServedLogger } from '../served.js';
import { type Slowdown, type Span, type TableRows, type TagRow, TREND_PERCENTILE } from './data.js';
import { slowdownsOf } from './slowdown.js';
import { placeSpan, rateOf } from './span.js';

/** Which rows the dashboard wants. */
export interface TableQuery {
  span: Span;
  /** `tag`, `count`, `avg`, `max`, `slow`, `trend`, or a percentile such as `p95`. */
  sort: string;
  ascending: boolean;
  /** Words that a tag must all contain, in any case. `*` is any text. */
  filter: string;
  limit: number;
}

const TREND_PERIODS = 30;
const NAMED_SLOWDOWNS = 3;
/** A span that is still growing is worked out again after this long for each tag, or a second. */
const REFRESH_MS_PER_TAG = 2;

/** A small line needs few digits, and they are most of an answer. */
const rounded = (ms: number | null): number | null => ms && Number(ms.toPrecision(3));
const factorOf = (slowdown?: Slowdown): number => (slowdown ? slowdown.toMs / slowdown.fromMs : 0);

/** A text that changes when a logger's table is worth working out again. It costs next to nothing. */
export function tableVersion({ statistics, history, settings }: ServedLogger, span: Span): string {
  const { totalsStart, table } = statistics;
  const refreshMs = Math.max(1000, table.size * REFRESH_MS_PER_TAG);
  const closed = placeSpan(statistics, span).span === 'period';
  const tick = closed ? '' : Math.floor(performance.now() / refreshMs);
  // After a restart that loads saved totals, only the time of the last period tells the runs apart.
  const periods = [history.version, history.periods.at(-1)?.end];
  return [totalsStart, ...periods, shownPercentiles(settings.percentiles), tick].join('_');
}

/** The first rows of a logger's table. Sorting here keeps the answer small, however many tags. */
export function* tagTable(logger: ServedLogger, query: TableQuery): SlicedWork<TableRows> {
  const { statistics, history, settings } = logger;
  const version = tableVersion(logger, query.span);
  const placed = placeSpan(statistics, query.span);
  const percentiles = shownPercentiles(settings.percentiles);
  const { periods } = history;
  const slowdowns = yield* slowdownsOf(periods);
  const patterns = query.filter.toLowerCase().match(/\S+/g) ?? [];
  const first = new Best<Omit<TagRow, 'trendMs'>>(query.limit);
  const worst = new Best<Slowdown>(NAMED_SLOWDOWNS);
  const counted = { tags: 0, matching: 0, knownTags: 0, timings: 0 };

  for (const [place, tag] of (yield* statistics.table.sorted()).entries()) {
    yield;
    const slowdown = slowdowns.get(tag.name);
    if (slowdown) worst.offer(factorOf(slowdown), () => slowdown);
    if (tag.closed || tag.earlier || tag.isBusy) counted.knownTags++;
    const timings = placed.of(tag);
    if (!timings?.count) continue;
    counted.tags++;
    counted.timings += timings.count;
    if (!patterns.every((word) => matchesWildcard(`*${word}*`, tag.name.toLowerCase()))) continue;
    counted.matching++;
    const key = query.sort === 'tag' ? place : sortKey(query.sort, tag, timings, slowdown);
    first.offer(query.ascending ? -key : key, () => ({
      tag: tag.name,
      count: timings.count,
      perSecond: rateOf(timings.count, placed),
      avgMs: timings.avgMs,
      maxMs: timings.maxMs,
      percentilesMs: percentiles.map((each) => timings.percentileMs(each)),
      slowCount: tag.slowCount,
      slowdown,
    }));
  }

  const recent = periods.slice(-TREND_PERIODS);
  const rows: TagRow[] = [];
  for (const row of first.values) {
    const trendMs = recent.map((period) =>
      rounded(period.percentileMs(period.rowOf(row.tag), TREND_PERCENTILE)),
    );
    rows.push({ ...row, trendMs });
    yield;
  }
  return {
    version,
    span: placed.span,
    start: placed.start,
    end: placed.end,
    totalsStart: statistics.totalsStart,
    percentiles,
    ...counted,
    rows,
    slowdowns: worst.values,
    slowdownCount: slowdowns.size,
    tagsWithoutHistory: history.tagsLeftOut,
  };
}

function sortKey(sort: string, tag: TagStats, timings: Distribution, slowdown?: Slowdown): number {
  if (sort === 'count') return timings.count;
  if (sort === 'avg') return timings.avgMs;
  if (sort === 'max') return timings.maxMs;
  if (sort === 'slow') return tag.slowCount;
  if (sort === 'trend') return factorOf(slowdown);
  return timings.percentileMs(Number(sort.slice(1)));
}

/** The few values with the highest keys, highest first. Of equal keys, the first offered wins. */
class Best<Value> {
  readonly values: Value[] = [];
  readonly #keys: number[] = [];

  constructor(private readonly limit: number) {}

  offer(key: number, make: () => Value): void {
    let at = this.#keys.length;
    while (at > 0 && this.#keys[at - 1]! < key) at--;
    if (at >= this.limit) return;
    this.#keys.splice(at, 0, key);
    this.values.splice(at, 0, make());
    if (this.#keys.length > this.limit) this.#keys.length = this.values.length = this.limit;
  }
}
