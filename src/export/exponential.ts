import { bucketMiddleMs } from '../aggregate/buckets.js';
import type { Distribution } from '../aggregate/distribution.js';

/**
 * Prometheus's schema and OpenTelemetry's scale: 2⁵ buckets for each power of two, 2.2% wide.
 * With the 0.4% by which a bucket of ours may straddle one of these, a percentile is within 3%.
 */
export const SCALE = 5;

/** Timings below a nanosecond count as zero. */
export const ZERO_THRESHOLD_SECONDS = 1e-9;

/** Counts in exponential buckets. The one of index `i` ends at 2^(i ÷ 2^SCALE) seconds. */
export interface ExponentialCounts {
  zeroCount: number;
  /** Of the buckets that hold timings, ascending. */
  readonly indexes: number[];
  readonly counts: number[];
}

/** By bucket of ours, because a logarithm and two powers each would be most of a scrape. */
const indexByBucket = new Map<number, number>();

/** A bucket of ours always goes to the same one of these, so no count ever goes down. */
export function exponentialCounts(distribution: Distribution | undefined): ExponentialCounts {
  const result: ExponentialCounts = { zeroCount: 0, indexes: [], counts: [] };
  const { indexes, counts } = result;
  distribution?.forEachBucket((bucket, count) => {
    if (bucket === 0) {
      result.zeroCount = count;
      return;
    }
    const index = indexOf(bucket);
    if (index === indexes.at(-1)) {
      counts[counts.length - 1]! += count;
    } else {
      indexes.push(index);
      counts.push(count);
    }
  });
  return result;
}

function indexOf(bucket: number): number {
  let index = indexByBucket.get(bucket);
  if (index === undefined) {
    // Adding zero turns -0 into 0.
    index = Math.ceil(Math.log2(bucketMiddleMs(bucket) / 1000) * 2 ** SCALE) + 0;
    indexByBucket.set(bucket, index);
  }
  return index;
}
