import { bucketMiddleMs, bucketOf } from '../aggregate/buckets.js';
import { Distribution, together } from '../aggregate/distribution.js';
import type { LeBounds } from '../aggregate/le-bounds.js';
import { type LossCounts, Losses, type LossKind } from '../aggregate/losses.js';
import { type Starts, type Statistics, TAGS_PER_STEP } from '../aggregate/statistics.js';
import { TAG_PARTS, type TagData } from '../aggregate/tag-stats.js';
import type { SlicedWork } from '../host/work-queue.js';

/** Something to add to a logger's statistics: a member's latest timings, or a piece of a whole. */
export interface StatisticsData {
  boundsMs: readonly number[];
  tags: TagData[];
  losses?: Partial<LossCounts>;
  abandoned?: [string, number][];
  /** On the first piece of a whole, which brings its own saved totals. */
  begins?: Starts;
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

  add(data: TagData): void {
    for (const part of TAG_PARTS) this.#size += 10 + (data[part]?.buckets.length ?? 0);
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

/** Finds what a member's statistics have gained since it last sent. Its own counts stay as they are. */
export class Unsent {
  readonly #sentLosses = new Losses();
  #sentAbandoned = new Map<string, number>();

  constructor(private readonly statistics: Statistics) {}

  /** Emits what was collected since the last call, and moves it into the open period. */
  *take(emit: (data: StatisticsData) => void): SlicedWork {
    const { statistics } = this;
    statistics.drain();
    const pieces = new Pieces(statistics, emit);
    let steps = 0;
    for (const tag of statistics.table.all()) {
      const data = tag.takeCollected();
      if (!data) continue;
      pieces.add(data);
      if (++steps % TAGS_PER_STEP === 0) yield;
    }
    const abandoned = gains(statistics.abandoned, (tag) => this.#sentAbandoned.get(tag) ?? 0);
    this.#sentAbandoned = new Map(statistics.abandoned);
    const losses = gains(Object.entries(statistics.losses.counts()), (kind) =>
      this.#sentLosses.of(kind as LossKind),
    );
    pieces.cut({
      ...(losses.length > 0 && { losses: Object.fromEntries(losses) }),
      ...(abandoned.length > 0 && { abandoned }),
    });
  }

  /** A piece is on its way. The losses of one that was refused go out with the next. */
  markSent({ losses }: StatisticsData): void {
    if (losses) this.#sentLosses.addAll(losses);
  }

  /** A reset has cleared some counts of abandoned stopwatches. */
  afterReset(): void {
    for (const tag of this.#sentAbandoned.keys()) {
      if (!this.statistics.abandoned.has(tag)) this.#sentAbandoned.delete(tag);
    }
  }
}

function gains(
  counts: Iterable<[string, number]>,
  sentOf: (key: string) => number,
): [string, number][] {
  return [...counts]
    .map(([key, count]): [string, number] => [key, count - sentOf(key)])
    .filter(([, count]) => count > 0);
}

/** Emits all of the hub's statistics, for the journal. */
export function* copyWhole(
  statistics: Statistics,
  emit: (data: StatisticsData) => void,
): SlicedWork {
  const { lastPeriod } = statistics;
  const pieces = new Pieces(statistics, emit);
  emit(beginningOf(statistics));
  let steps = 0;
  for (const tag of statistics.table.all()) {
    pieces.add(tag.copy());
    if (++steps % TAGS_PER_STEP === 0) yield;
  }
  pieces.cut({
    losses: statistics.losses.counts(),
    abandoned: [...statistics.abandoned],
    ends: { lastPeriod: lastPeriod && { start: lastPeriod.start, end: lastPeriod.end } },
  });
}

/** Emits what a hub has counted, for another hub that has the saved totals and periods of its own. */
export function* copyCounted(
  statistics: Statistics,
  emit: (data: StatisticsData) => void,
): SlicedWork {
  yield* copyWhole(statistics, ({ begins: _, ends: __, tags, ...rest }) =>
    emit({ ...rest, tags: tags.map(({ last: _last, earlier: _earlier, ...tag }) => tag) }),
  );
}

/** A piece that says only when the statistics began. */
export function beginningOf({ le, totalsStart, leStart, periodStart }: Statistics): StatisticsData {
  return { boundsMs: le.boundsMs, tags: [], begins: { totalsStart, leStart, periodStart } };
}

/** Emits the timings of a process that has been on its own so far, and readies it to collect. */
export function handOver(statistics: Statistics, emit: (data: StatisticsData) => void): void {
  statistics.drain();
  const pieces = new Pieces(statistics, emit);
  emit(beginningOf(statistics));
  for (const tag of statistics.table.all()) pieces.add(tag.handOver());
  pieces.cut({ ends: {} });
}

/** Adds what one of the functions above has emitted. */
export function* addData(statistics: Statistics, data: StatisticsData): SlicedWork {
  if (data.begins) begin(statistics, data.begins);
  let steps = 0;
  for (const each of data.tags) {
    statistics.tagFor(each.tag).addData(underBounds(statistics.le, each, data.boundsMs));
    if (++steps % TAGS_PER_STEP === 0) yield;
  }
  statistics.losses.addAll(data.losses ?? {});
  for (const [tag, count] of data.abandoned ?? []) statistics.countAbandoned(tag, count);
  if (data.ends) yield* statistics.settle(data.ends.lastPeriod);
}

/** The number of timings in a piece. */
export function timingsIn({ tags }: StatisticsData): number {
  return tags.reduce((sum, tag) => sum + (tag.open?.count ?? 0) + (tag.closed?.count ?? 0), 0);
}

function begin(statistics: Statistics, starts: Starts): void {
  statistics.beganBy(starts);
  // Both sides have loaded the same `totalsFile`.
  if (!statistics.settings.totalsFile) return;
  for (const tag of statistics.table.all()) tag.forgetEarlier();
}

/** A tag's data with its `le` counts for these bounds. */
function underBounds(le: LeBounds, data: TagData, sentBoundsMs: readonly number[]): TagData {
  const { boundsMs } = le;
  if (
    sentBoundsMs.length === boundsMs.length &&
    sentBoundsMs.every((ms, i) => ms === boundsMs[i])
  ) {
    return data;
  }
  // The sender has other bounds, as it may for a moment after a change. The distribution places
  // its timings within 0.4%, and keeps the count and the sum exact.
  const counts = le.newCounts();
  const all = together(...[data.open, data.closed].map((part) => part && Distribution.from(part)));
  all?.forEachBucket((bucket, count) => {
    const ms = Math.min(Math.max(bucketMiddleMs(bucket), all.minMs), all.maxMs);
    counts[le.indexOf(ms, bucketOf(ms))]! += count;
  });
  counts[counts.length - 1] = all?.sumMs ?? 0;
  return { ...data, le: counts };
}
