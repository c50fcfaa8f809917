import { BucketCounts } from './bucket-counts.js';
import { bucketMiddleMs, bucketOf, bucketStartMs } from './buckets.js';
import { nearestRank } from './rank.js';

/** A distribution as plain data, which loses nothing. */
export interface DistributionData {
  count: number;
  sumMs: number;
  meanMs: number;
  /** The sum of squared differences from the mean, in ms². */
  m2: number;
  minMs: number;
  maxMs: number;
  /** Pairs of numbers: a bucket's distance from the one before it (or from 0), and its count. */
  buckets: number[];
}

/** Exact moments of some timings, and their counts by bucket. */
export class Distribution extends BucketCounts {
  count = 0;
  sumMs = 0;
  minMs = Infinity;
  maxMs = 0;
  // A running mean and squared differences keep a tiny spread around a large mean.
  private meanMs = 0;
  private m2 = 0;

  static from(data: DistributionData): Distribution {
    const made = new Distribution();
    made.mergeData(data);
    return made;
  }

  /** Adds a short run of timings, whose buckets the caller has already found. */
  addRun(durationsMs: Float64Array, from: number, to: number, buckets: Int32Array): void {
    const count = to - from;
    // Differences from one of them keep a tiny spread around a large mean.
    const firstMs = durationsMs[from]!;
    let { minMs, maxMs } = this;
    let sumMs = 0;
    let differences = 0;
    let squares = 0;
    for (let i = from; i < to; i++) {
      const ms = durationsMs[i]!;
      sumMs += ms;
      differences += ms - firstMs;
      squares += (ms - firstMs) * (ms - firstMs);
      if (ms < minMs) minMs = ms;
      if (ms > maxMs) maxMs = ms;
    }
    this.countEach(buckets, count);
    const offsetMs = differences / count;
    const m2 = squares - differences * offsetMs;
    // Adding zero turns -0 into 0.
    this.mergeMoments(count, sumMs, firstMs + offsetMs, m2, minMs + 0, maxMs);
  }

  /** Adds one or more timings of the same length. */
  addMany(ms: number, count: number): void {
    this.countMany(bucketOf(ms), count);
    this.mergeMoments(count, ms * count, ms, 0, ms, ms);
  }

  /** Adds all the timings of another. */
  merge(other: Distribution): void {
    if (other.count === 0) return;
    this.countAll(other);
    this.mergeMoments(other.count, other.sumMs, other.meanMs, other.m2, other.minMs, other.maxMs);
  }

  /** As `merge`, from plain data. */
  mergeData(data: DistributionData): void {
    if (data.count === 0) return;
    this.expect(data.count, bucketOf(data.minMs), bucketOf(data.maxMs));
    for (let i = 0, bucket = 0; i < data.buckets.length; i += 2) {
      bucket += data.buckets[i]!;
      this.countMany(bucket, data.buckets[i + 1]!);
    }
    this.mergeMoments(data.count, data.sumMs, data.meanMs, data.m2, data.minMs, data.maxMs);
  }

  /** Empties it, and keeps its room. */
  clear(): void {
    this.clearCounts();
    this.count = this.sumMs = this.meanMs = this.m2 = this.maxMs = 0;
    this.minMs = Infinity;
  }

  get avgMs(): number {
    return this.clamp(this.sumMs / this.count);
  }

  /** Of the population. */
  get stddevMs(): number {
    return Math.sqrt(this.m2 / this.count);
  }

  /** The nearest-rank value, within the width of a bucket. There must be timings. */
  percentileMs(percentile: number): number {
    const rank = nearestRank(percentile, this.count);
    if (rank >= this.count) return this.maxMs;
    if (rank <= 1) return this.minMs;
    const bucket = this.bucketBelow(this.count - rank);
    // A bucket at either end holds a real value, which is better than its middle.
    const lowest = bucket === bucketOf(this.minMs);
    const highest = bucket === bucketOf(this.maxMs);
    if (lowest !== highest) return lowest ? this.minMs : this.maxMs;
    return this.clamp(bucketMiddleMs(bucket));
  }

  /** As `percentileMs`, but never below the nearest-rank value: what equals that is not above it. */
  thresholdMs(percentile: number): number {
    const rank = nearestRank(percentile, this.count);
    return rank >= this.count
      ? this.maxMs
      : this.clamp(bucketStartMs(this.bucketBelow(this.count - rank) + 1));
  }

  toData(): DistributionData {
    const buckets: number[] = [];
    let before = 0;
    this.forEachBucket((bucket, count) => {
      buckets.push(bucket - before, count);
      before = bucket;
    });
    const { count, sumMs, meanMs, m2, maxMs } = this;
    return { count, sumMs, meanMs, m2, minMs: count > 0 ? this.minMs : 0, maxMs, buckets };
  }

  private clamp(ms: number): number {
    return Math.min(Math.max(ms, this.minMs), this.maxMs);
  }

  /** Chan's formula for the moments of two sets together. */
  private mergeMoments(
    count: number,
    sumMs: number,
    meanMs: number,
    m2: number,
    minMs: number,
    maxMs: number,
  ): void {
    const difference = meanMs - this.meanMs;
    const share = count / (this.count + count);
    this.m2 += m2 + difference * difference * this.count * share;
    this.meanMs += difference * share;
    this.count += count;
    this.sumMs += sumMs;
    if (minMs < this.minMs) this.minMs = minMs;
    if (maxMs > this.maxMs) this.maxMs = maxMs;
  }
}

/** These together. The result may be one of them, so it is only for reading, and only for now. */
export function together(...parts: (Distribution | undefined)[]): Distribution | undefined {
  const present = parts.filter((part): part is Distribution => (part?.count ?? 0) > 0);
  if (present.length < 2) return present[0];
  const sum = new Distribution();
  for (const part of present) sum.merge(part);
  return sum;
}
