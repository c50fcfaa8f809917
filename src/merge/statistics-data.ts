import { bucketMiddleMs, bucketOf } from '../aggregate/buckets.js';
import { Distribution, type DistributionData, together } from '../aggregate/distribution.js';
import { snapshotOf, summarise } from '../aggregate/period.js';
import type { TagSnapshot } from '../aggregate/snapshot.js';
import { type Losses, type Statistics, TAGS_PER_STEP } from '../aggregate/statistics.js';
import type { TagStats } from '../aggregate/tag-stats.js';
import type { SlicedWork } from '../host/work-queue.js';

const PARTS = ['open', 'last', 'closed', 'earlier'] as const;
type Part = (typeof PARTS)[number];

/** Timings to add to a tag, as whole distributions. */
type TagData = { [Name in Part]?: DistributionData } & { tag: string; le: number[]; slow: number };

/** Something to add to a logger's statistics: a member's latest timings, or a piece of a whole. */
export interface StatisticsData {
  boundsMs: readonly number[];
  tags: TagData[];
  losses?: Partial<Losses>;
  abandoned?: [string, number][];
  /** On the first piece of a whole, which brings its own saved totals. */
  begins?: { totalsStart: number; leStart: number; periodStart: number };
  /** On the last piece of a whole. */
  ends?: { lastPeriod?: { start: number; end: number } };
}

/** About how many numbers a piece holds, so that none takes long to write or to read. */
const PIECE_SIZE = 8000;

/** Cuts tags into pieces. */
class Pieces {
  #tags: TagData[] = [];
  #size = 0;

  constructor(
    private readonly statistics: Statistics,
    private readonly emit: (data: StatisticsData) => void,
  ) {}

  add(tag: TagStats, parts: { [Name in Part]?: Distribution | undefined }): void {
    const data: TagData = { tag: tag.name, le: [...tag.leCounts], slow: tag.slowCount };
    for (const name of PARTS) {
      data[name] = parts[name]?.toData();
      this.#size += 10 + (data[name]?.buckets.length ?? 0);
    }
    this.#tags.push(data);
    if (this.#size >= PIECE_SIZE) this.cut({});
  }

  cut(more: Partial<StatisticsData>): void {
    if (this.#tags.length + Object.keys(more).length === 0) return;
    this.emit({ boundsMs: this.statistics.le.boundsMs, tags: this.#tags, ...more });
    this.#tags = [];
    this.#size = 0;
  }
}

/**
 * Emits what a member has collected since the last call, and moves it into its own open period.
 * Its `le` counts, slow counts and losses start from zero again: only the hub exports them.
 */
export function* takeCollected(
  statistics: Statistics,
  sentAbandoned: Map<string, number>,
  emit: (data: StatisticsData) => void,
): SlicedWork {
  statistics.drain();
  const pieces = new Pieces(statistics, emit);
  let steps = 0;
  for (const tag of statistics.table.all()) {
    const { incoming } = tag;
    if (!incoming?.count) {
      tag.incoming = undefined;
      continue;
    }
    pieces.add(tag, { open: incoming });
    tag.opened().merge(incoming);
    incoming.clear();
    startOver(tag);
    if (++steps % TAGS_PER_STEP === 0) yield;
  }
  const abandoned = [...statistics.abandoned]
    .map(([tag, count]): [string, number] => [tag, count - (sentAbandoned.get(tag) ?? 0)])
    .filter(([, count]) => count > 0);
  sentAbandoned.clear();
  for (const [tag, count] of statistics.abandoned) sentAbandoned.set(tag, count);
  const losses = Object.entries(statistics.losses).filter(([, count]) => count > 0);
  for (const [name] of losses) statistics.losses[name as keyof Losses] = 0;
  pieces.cut({
    ...(losses.length > 0 && { losses: Object.fromEntries(losses) }),
    ...(abandoned.length > 0 && { abandoned }),
  });
}

/** Emits all of the hub's statistics, for the journal. */
export function* copyWhole(
  statistics: Statistics,
  emit: (data: StatisticsData) => void,
): SlicedWork {
  const { totalsStart, leStart, periodStart, lastPeriod } = statistics;
  const pieces = new Pieces(statistics, emit);
  pieces.cut({ begins: { totalsStart, leStart, periodStart } });
  let steps = 0;
  for (const tag of statistics.table.all()) {
    pieces.add(tag, tag);
    if (++steps % TAGS_PER_STEP === 0) yield;
  }
  pieces.cut({
    losses: statistics.losses,
    abandoned: [...statistics.abandoned],
    ends: { lastPeriod: lastPeriod && { start: lastPeriod.start, end: lastPeriod.end } },
  });
}

/** Emits the timings of a process that has been on its own so far, and readies it to collect. */
export function handOver(statistics: Statistics, emit: (data: StatisticsData) => void): void {
  statistics.drain();
  const { totalsStart, leStart, periodStart } = statistics;
  const pieces = new Pieces(statistics, emit);
  pieces.cut({ begins: { totalsStart, leStart, periodStart } });
  for (const tag of statistics.table.all()) {
    const { open, closed, earlier } = tag;
    pieces.add(tag, { open, closed, earlier });
    tag.incoming = undefined;
    startOver(tag);
  }
  pieces.cut({ ends: {} });
}

/** Adds what one of the functions above has emitted. */
export function* addData(statistics: Statistics, data: StatisticsData): SlicedWork {
  if (data.begins) begin(statistics, data.begins);
  let steps = 0;
  for (const each of data.tags) {
    addTag(statistics, each, data.boundsMs);
    if (++steps % TAGS_PER_STEP === 0) yield;
  }
  for (const [name, count] of Object.entries(data.losses ?? {})) {
    statistics.losses[name as keyof Losses] += count;
  }
  for (const [tag, count] of data.abandoned ?? []) {
    const before = statistics.abandoned.get(tag);
    if (before === undefined && statistics.abandoned.size > statistics.settings.maxTags) continue;
    statistics.abandoned.set(tag, (before ?? 0) + count);
  }
  if (data.ends) yield* end(statistics, data.ends.lastPeriod);
}

/** The number of timings in a piece. */
export function timingsIn({ tags }: StatisticsData): number {
  return tags.reduce((sum, tag) => sum + (tag.open?.count ?? 0) + (tag.closed?.count ?? 0), 0);
}

function startOver(tag: TagStats): void {
  tag.leCounts.fill(0);
  tag.slowCount = 0;
}

function begin(statistics: Statistics, starts: NonNullable<StatisticsData['begins']>): void {
  for (const key of ['totalsStart', 'leStart', 'periodStart'] as const) {
    statistics[key] = Math.min(statistics[key], starts[key]);
  }
  // Both sides have loaded the same `totalsFile`.
  if (!statistics.settings.totalsFile) return;
  for (const tag of statistics.table.all()) tag.earlier = undefined;
}

function addTag(statistics: Statistics, data: TagData, boundsMs: readonly number[]): void {
  const tag = statistics.tagFor(data.tag);
  for (const name of PARTS) {
    if (data[name]) tag.writable(name).mergeData(data[name]);
  }
  tag.slowCount += data.slow;
  const { le } = statistics;
  if (boundsMs.length === le.boundsMs.length && boundsMs.every((ms, i) => ms === le.boundsMs[i])) {
    data.le.forEach((count, index) => {
      tag.leCounts[index]! += count;
    });
    return;
  }
  // The sender has other bounds, as it may for a moment after a change. The distribution places
  // its timings within 0.4%, and keeps the count and the sum exact.
  const all = together(...[data.open, data.closed].map((part) => part && Distribution.from(part)));
  all?.forEachBucket((bucket, count) => {
    const ms = Math.min(Math.max(bucketMiddleMs(bucket), all.minMs), all.maxMs);
    tag.leCounts[le.indexOf(ms, bucketOf(ms))]! += count;
  });
  tag.leCounts[tag.leCounts.length - 1]! += all?.sumMs ?? 0;
}

function* end(
  statistics: Statistics,
  last: { start: number; end: number } | undefined,
): SlicedWork {
  const rows: TagSnapshot[] = [];
  let steps = 0;
  for (const tag of yield* statistics.table.sorted()) {
    statistics.setThreshold(tag, statistics.thresholdOf(tag));
    if (last && tag.last) rows.push(summarise(tag.name, tag.last, statistics.settings.percentiles));
    if (++steps % TAGS_PER_STEP === 0) yield;
  }
  if (last) statistics.lastPeriod = snapshotOf(statistics.name, last.start, last.end, rows);
}
