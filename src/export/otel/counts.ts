import type { TagStats } from '../../aggregate/tag-stats.js';
import { exponentialCounts, SCALE } from '../exponential.js';
import type { ExponentialBuckets } from './metric-types.js';

/** A tag's timings at one moment, or those between two moments. */
export interface Counts {
  readonly count: number;
  readonly sumMs: number;
  /** Unknown for the difference of two readings. */
  readonly range?: { min: number; max: number } | undefined;
  /** With explicit buckets by position, and otherwise by exponential index; see `ZERO`. */
  readonly buckets: ReadonlyMap<number, number>;
  readonly slow: number;
}

/** The index of the exponential bucket for timings of zero. */
const ZERO = -Infinity;

/** What a tag has counted since its counts began. */
export function countsOf(tag: TagStats, explicit: boolean): Counts {
  const distribution = tag.exported();
  const range = distribution && { min: distribution.minMs / 1000, max: distribution.maxMs / 1000 };
  const slow = tag.slowCount;
  if (explicit) {
    const counts = tag.leCounts.slice(0, -1);
    const count = counts.reduce((sum, each) => sum + each, 0);
    return { count, sumMs: tag.leCounts.at(-1)!, range, buckets: new Map(counts.entries()), slow };
  }
  const { zeroCount, indexes, counts } = exponentialCounts(distribution);
  // OpenTelemetry numbers a bucket by its lower end, and Prometheus by its upper.
  const buckets = new Map(indexes.map((index, at) => [index - 1, counts[at]!]));
  buckets.set(ZERO, zeroCount);
  return { count: distribution?.count ?? 0, sumMs: distribution?.sumMs ?? 0, range, buckets, slow };
}

/** The sum of two counts, or with a sign of -1 their difference. */
export function combined(a: Counts, b: Counts, sign: 1 | -1): Counts {
  const slow = a.slow + sign * b.slow;
  if (b.count === 0) return { ...a, slow };
  const buckets = new Map(a.buckets);
  for (const [index, count] of b.buckets)
    buckets.set(index, (buckets.get(index) ?? 0) + sign * count);
  const sumMs = Math.max(0, a.sumMs + sign * b.sumMs);
  return { count: a.count + sign * b.count, sumMs, buckets, slow };
}

/** Exponential buckets at the finest scale at which they number at most `maxBuckets`. */
export function exponentialBuckets({ buckets }: Counts, maxBuckets: number): ExponentialBuckets {
  const used = [...buckets].filter(([index, count]) => index !== ZERO && count > 0);
  const low = used.reduce((min, [index]) => Math.min(min, index), used[0]?.[0] ?? 0);
  const high = used.reduce((max, [index]) => Math.max(max, index), used[0]?.[0] ?? -1);
  // Each step down joins two neighbours, and no timing changes sides.
  let shift = 0;
  while ((high >> shift) - (low >> shift) >= maxBuckets) shift++;
  const offset = low >> shift;
  const bucketCounts = new Array<number>((high >> shift) - offset + 1).fill(0);
  for (const [index, count] of used) bucketCounts[(index >> shift) - offset]! += count;
  return {
    scale: SCALE - shift,
    zeroCount: buckets.get(ZERO) ?? 0,
    positive: { offset, bucketCounts },
    negative: { offset: 0, bucketCounts: [] },
  };
}
