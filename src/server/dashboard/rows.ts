import type { Distribution } from '../../aggregate/distribution.js';
import type { SlicedWork } from '../../host/work-queue.js';
import { partsOf, type TagKind } from '../../text/tag-kind.js';
import { matchesWildcard } from '../../text/wildcard.js';
import { Best } from './best.js';
import { type Slowdown, type TableRows, type TagRow, TREND_PERCENTILE } from './data.js';
import { type PlacedSpan, rateOf, timingsOf } from './span.js';

/** The tags of a span, counted. */
export interface Census {
  /** The tags with timings, sorted. */
  readonly tags: readonly string[];
  readonly knownTags: number;
  /** The total time of each kind that has timings. */
  readonly msByKind: ReadonlyMap<TagKind, number>;
  readonly failing: TableRows['failing'];
}

/** How to make rows of a span's tags. */
export interface RowChoices {
  kind: TagKind | 'all';
  grouped: boolean;
  /** One of the words of `SORT_FORM`, but not `auto`. */
  sort: string;
  ascending: boolean;
  /** Words that a row's name must all contain, in any case. `*` is any text. */
  filter: string;
  limit: number;
  percentiles: readonly number[];
  /** The range with which the span is compared. */
  before: PlacedSpan | undefined;
  slowdowns: ReadonlyMap<string, Slowdown>;
  slowCountOf(tag: string): number;
}

/** The first rows, without their trend lines, and how many there are in all. */
export interface Rows {
  rows: TagRow[];
  tags: number;
  matching: number;
  timings: number;
}

const NAMED_FAILING = 3;
/** A route is named as failing from this many failures, if they are this share of its timings. */
const FAILING_FROM = { failures: 3, share: 0.05 };

/** How many times as slow a tag has become, or zero. */
export function factorOf(slowdown?: Slowdown): number {
  return slowdown ? slowdown.toMs / slowdown.fromMs : 0;
}

/** Finds which tags have timings in a span, and how much time each kind of them takes. */
export function* censusOf(placed: PlacedSpan): SlicedWork<Census> {
  const known = yield* placed.tags();
  const tags: string[] = [];
  const msByKind = new Map<TagKind, number>();
  const routes = new Map<string, TableRows['failing'][0]>();
  for (const tag of known) {
    yield;
    const timings = placed.of(tag);
    if (!timings?.count) continue;
    const { kind, route, isFailure } = partsOf(tag);
    const sums = routes.get(route) ?? { tag: route, kind, count: 0, failures: 0 };
    routes.set(route, sums);
    sums.count += timings.count;
    if (isFailure) sums.failures += timings.count;
    tags.push(tag);
    msByKind.set(kind, (msByKind.get(kind) ?? 0) + timings.sumMs);
  }
  const failing = new Best<TableRows['failing'][0]>(NAMED_FAILING);
  for (const sums of routes.values()) {
    const least = Math.max(FAILING_FROM.failures, sums.count * FAILING_FROM.share);
    if (sums.failures >= least) failing.offer(sums.failures, () => sums);
  }
  return { tags, knownTags: known.length, msByKind, failing: failing.values };
}

/** The first rows of a span. Sorting here keeps the answer small, however many tags there are. */
export function* rowsOf(placed: PlacedSpan, census: Census, choices: RowChoices): SlicedWork<Rows> {
  const { before, sort } = choices;
  const groups = yield* groupsOf(census.tags, choices);
  const groupsBefore = before && (yield* groupsOf(yield* before.tags(), choices));
  const patterns = choices.filter.toLowerCase().match(/\S+/g) ?? [];
  const first = new Best<TagRow>(choices.limit);
  const counted = { tags: groups.size, matching: 0, timings: 0 };
  let place = 0;
  for (const [name, tags] of groups) {
    yield;
    const timings = timingsOf(placed, tags);
    if (!timings) continue;
    counted.timings += timings.count;
    if (!patterns.every((word) => matchesWildcard(`*${word}*`, name.toLowerCase()))) continue;
    counted.matching++;
    const { kind } = partsOf(tags[0]!);
    const row: TagRow = {
      tag: name,
      kind,
      count: timings.count,
      failures: failuresOf(placed, tags),
      outcomes: tags.map((tag) => [partsOf(tag).outcome, placed.of(tag)?.count ?? 0]),
      totalMs: timings.sumMs,
      // An open period may have grown since the census.
      share: Math.min(timings.sumMs / census.msByKind.get(kind)!, 1) || 0,
      perSecond: rateOf(timings.count, placed),
      avgMs: timings.avgMs,
      maxMs: timings.maxMs,
      percentilesMs: [],
      slowCount: tags.reduce((sum, tag) => sum + choices.slowCountOf(tag), 0),
      trendMs: [],
      slowdown: choices.slowdowns.get(busiestOf(placed, tags)),
      ...(before && { before: figuresOf(before, groupsBefore?.get(name) ?? []) }),
    };
    const key = sort === 'tag' ? place++ : sortKey(sort, row, timings);
    first.offer(choices.ascending ? -key : key, () => ({
      ...row,
      percentilesMs: choices.percentiles.map((each) => timings.percentileMs(each)),
    }));
  }
  return { ...counted, rows: first.values };
}

function* groupsOf(
  tags: readonly string[],
  { kind, grouped }: RowChoices,
): SlicedWork<Map<string, string[]>> {
  const groups = new Map<string, string[]>();
  for (const tag of tags) {
    yield;
    const parts = partsOf(tag);
    const name = grouped ? parts.route : tag;
    if (kind === 'all' || kind === parts.kind) groups.set(name, [...(groups.get(name) ?? []), tag]);
  }
  return groups;
}

function failuresOf(placed: PlacedSpan, tags: readonly string[]): number {
  const failed = tags.filter((tag) => partsOf(tag).isFailure);
  return failed.reduce((sum, tag) => sum + (placed.of(tag)?.count ?? 0), 0);
}

/** Of one or more tags, the one with the most timings. */
export function busiestOf(placed: PlacedSpan, tags: readonly string[]): string {
  const countOf = (tag: string): number => placed.of(tag)?.count ?? 0;
  return tags.reduce((busiest, tag) => (countOf(tag) > countOf(busiest) ? tag : busiest));
}

function figuresOf(placed: PlacedSpan, tags: readonly string[]): TagRow['before'] {
  const timings = timingsOf(placed, tags);
  if (!timings) return null;
  const trendMs = timings.percentileMs(TREND_PERCENTILE);
  return { count: timings.count, failures: failuresOf(placed, tags), trendMs };
}

function sortKey(sort: string, row: TagRow, timings: Distribution): number {
  switch (sort) {
    case 'count':
      return row.count;
    case 'avg':
      return row.avgMs;
    case 'max':
      return row.maxMs;
    case 'slow':
      return row.slowCount;
    case 'share':
      return row.totalMs;
    case 'errors':
      return row.failures / row.count;
    case 'trend':
      return factorOf(row.slowdown);
    case 'change':
      return row.before?.trendMs ? timings.percentileMs(TREND_PERCENTILE) / row.before.trendMs : 1;
    default:
      return timings.percentileMs(Number(sort.slice(1)));
  }
}
