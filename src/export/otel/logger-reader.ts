import type { LossCounts } from '../../aggregate/losses.js';
import type { Statistics } from '../../aggregate/statistics.js';
import type { TagStats } from '../../aggregate/tag-stats.js';
import { epochNow } from '../../host/clock.js';
import type { SlicedWork } from '../../host/work-queue.js';
import { type Counts, combined, countsOf } from './counts.js';

/** One tag's counts, with the times in epoch milliseconds at which they began. */
export interface TagReading {
  readonly tag: string;
  readonly counts: Counts;
  readonly boundsMs: readonly number[];
  readonly startMs: number;
  /** New bounds restart the durations, and leave the slow count. */
  readonly slowStartMs: number;
}

/** What one collection has of a logger. */
export interface Reading {
  readonly tags: Iterable<TagReading>;
  readonly losses: LossCounts;
  readonly lossesStartMs: number;
  readonly endMs: number;
}

/** What the last collection knew of a tag. */
interface Known {
  readonly firstMs: number;
  readonly boundsMs: readonly number[];
  /** Only for deltas. */
  readonly counts: Counts | undefined;
}

/** Reads one logger's counts since they began or, as deltas, since the last reading. */
export class LoggerReader {
  readonly #firstMs: number;
  #lastMs: number;
  #known = new Map<TagStats, Known>();
  #losses: LossCounts | undefined;

  constructor(
    private readonly statistics: Statistics,
    private readonly isDelta: boolean,
    private readonly isExplicit: boolean,
  ) {
    this.#firstMs = this.#lastMs = statistics.leStart;
  }

  *read(): SlicedWork<Reading> {
    const { statistics, isDelta } = this;
    statistics.drain();
    const sinceMs = this.#lastMs;
    const endMs = Math.max(sinceMs, epochNow(statistics.clock));
    const before = this.#known;
    const known = new Map<TagStats, Known>();
    const tags = new Map<string, TagReading>();
    for (const tag of statistics.table.all()) {
      if (!statistics.table.has(tag)) continue;
      const { boundsMs } = statistics.le;
      const counts = countsOf(tag, this.isExplicit);
      const last = before.get(tag);
      before.delete(tag);
      // A tag that expired or was reset comes back from zero, which only a later start can say.
      const firstMs = last?.firstMs ?? Math.max(sinceMs, statistics.totalsStart);
      known.set(tag, { firstMs, boundsMs, counts: isDelta ? counts : undefined });
      tags.set(tag.name, {
        tag: tag.name,
        counts: since(last, counts, boundsMs),
        boundsMs,
        startMs: isDelta ? sinceMs : Math.max(firstMs, statistics.leStart),
        slowStartMs: isDelta ? sinceMs : firstMs,
      });
      yield;
    }
    // What a tag counted between the last reading and its removal is still owed.
    for (const [tag, last] of isDelta ? before : []) {
      const { boundsMs } = statistics.le;
      if (last.boundsMs !== boundsMs) continue;
      const owed = since(last, countsOf(tag, this.isExplicit), boundsMs);
      const again = tags.get(tag.name)?.counts;
      const counts = again ? combined(again, owed, 1) : owed;
      tags.set(tag.name, {
        tag: tag.name,
        counts,
        boundsMs,
        startMs: sinceMs,
        slowStartMs: sinceMs,
      });
      yield;
    }
    this.#known = known;
    this.#lastMs = endMs;
    const lossesStartMs = isDelta ? sinceMs : this.#firstMs;
    return { tags: tags.values(), losses: this.#readLosses(), lossesStartMs, endMs };
  }

  #readLosses(): LossCounts {
    const losses = this.statistics.losses.counts();
    const before = this.#losses;
    if (this.isDelta) this.#losses = { ...losses };
    for (const [kind, count] of Object.entries(before ?? {}))
      losses[kind as keyof LossCounts] -= count;
    return losses;
  }
}

function since(last: Known | undefined, counts: Counts, boundsMs: readonly number[]): Counts {
  if (!last?.counts) return counts;
  if (last.boundsMs === boundsMs) return combined(counts, last.counts, -1);
  return { ...counts, slow: counts.slow - last.counts.slow };
}
