import { bucketMiddleMs, bucketOf, bucketStartMs } from './buckets.js';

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

type Counts = Uint16Array | Uint32Array | Float64Array;

const NO_COUNTS = new Uint16Array(0);
/** The counts grow in steps of this many buckets. */
const STEP = 32;

/**
 * Exact moments of some timings, and their counts by bucket.
 *
 * The counts cover only the range that occurs, in the narrowest integers that hold them, and a
 * lone timing needs none. That keeps a tag within a few kilobytes; an HdrHistogram takes 19 to 38.
 */
export class Distribution {
  count = 0;
  sumMs = 0;
  minMs = Infinity;
  maxMs = 0;
  // Welford's running mean and squared differences keep a tiny spread around a large mean.
  private meanMs = 0;
  private m2 = 0;
  private counts: Counts = NO_COUNTS;
  private firstBucket = 0;

  /** With the distribution of a like period, it makes room for the same range at once. */
  constructor(like?: Distribution) {
    if (like && like.count > 2) this.cover(bucketOf(like.minMs), bucketOf(like.maxMs));
  }

  static from(data: DistributionData): Distribution {
    const made = new Distribution();
    made.mergeData(data);
    return made;
  }

  /** Adds one timing, whose bucket the caller has already found. */
  add(ms: number, bucket: number): void {
    const { counts } = this;
    const at = bucket - this.firstBucket;
    if (at >= 0 && at < counts.length && counts[at]! < 0xffff) counts[at]!++;
    else this.countIn(bucket, 1);
    const difference = ms - this.meanMs;
    this.meanMs += difference / ++this.count;
    this.m2 += difference * (ms - this.meanMs);
    this.sumMs += ms;
    if (ms < this.minMs) this.minMs = ms;
    if (ms > this.maxMs) this.maxMs = ms;
  }

  /** Adds one or more timings of the same length. */
  addMany(ms: number, count: number): void {
    this.countIn(bucketOf(ms), count);
    this.mergeMoments(count, ms * count, ms, 0, ms, ms);
  }

  /** Adds all the timings of another. */
  merge(other: Distribution): void {
    if (other.count === 0) return;
    if (other.count === 1) {
      this.addMany(other.minMs, 1);
      return;
    }
    this.cover(bucketOf(other.minMs), bucketOf(other.maxMs));
    other.forEachBucket((bucket, count) => this.countIn(bucket, count));
    this.mergeMoments(other.count, other.sumMs, other.meanMs, other.m2, other.minMs, other.maxMs);
  }

  /** As `merge`, from plain data. */
  mergeData(data: DistributionData): void {
    if (data.count === 0) return;
    if (data.count > 1) this.cover(bucketOf(data.minMs), bucketOf(data.maxMs));
    for (let i = 0, bucket = 0; i < data.buckets.length; i += 2) {
      bucket += data.buckets[i]!;
      this.countIn(bucket, data.buckets[i + 1]!);
    }
    this.mergeMoments(data.count, data.sumMs, data.meanMs, data.m2, data.minMs, data.maxMs);
  }

  /** Empties it, and keeps its room. */
  clear(): void {
    this.counts.fill(0);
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
    const rank = this.rankOf(percentile);
    if (rank >= this.count) return this.maxMs;
    if (rank <= 1) return this.minMs;
    const bucket = this.bucketAt(rank);
    // A bucket at either end holds a real value, which is better than its middle.
    const lowest = bucket === bucketOf(this.minMs);
    const highest = bucket === bucketOf(this.maxMs);
    if (lowest !== highest) return lowest ? this.minMs : this.maxMs;
    return this.clamp(bucketMiddleMs(bucket));
  }

  /** As `percentileMs`, but never below the nearest-rank value: what equals that is not above it. */
  thresholdMs(percentile: number): number {
    const rank = this.rankOf(percentile);
    return rank >= this.count ? this.maxMs : this.clamp(bucketStartMs(this.bucketAt(rank) + 1));
  }

  /** Visits the buckets that hold timings, from the lowest. */
  forEachBucket(visit: (bucket: number, count: number) => void): void {
    if (this.count === 0) return;
    const { counts, firstBucket } = this;
    const lowest = bucketOf(this.minMs);
    if (counts.length === 0) {
      visit(lowest, 1);
      return;
    }
    for (let at = lowest - firstBucket, end = bucketOf(this.maxMs) - firstBucket; at <= end; at++) {
      if (counts[at] !== 0) visit(firstBucket + at, counts[at]!);
    }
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

  private rankOf(percentile: number): number {
    // 99.9% of 10,000 comes out a hair above 9,990.
    return Math.ceil(((percentile * this.count) / 100) * (1 - 4 * Number.EPSILON));
  }

  /** Searches from the top, where the percentiles that people ask for are. */
  private bucketAt(rank: number): number {
    const { counts, firstBucket } = this;
    let at = bucketOf(this.maxMs) - firstBucket;
    for (let below = this.count - counts[at]!; below >= rank && at > 0; ) below -= counts[--at]!;
    return firstBucket + at;
  }

  /** Comes before the moments take the same timings. */
  private countIn(bucket: number, count: number): void {
    if (this.count === 0 && count === 1 && this.counts.length === 0) return;
    this.cover(bucket, bucket);
    const at = bucket - this.firstBucket;
    const sum = this.counts[at]! + count;
    if (sum > 0xffff) {
      const width = this.counts.BYTES_PER_ELEMENT;
      if (sum > 0xffff_ffff && width < 8) this.counts = new Float64Array(this.counts);
      else if (width < 4) this.counts = new Uint32Array(this.counts);
    }
    this.counts[at] = sum;
  }

  private cover(lowest: number, highest: number): void {
    const { counts, firstBucket } = this;
    const end = firstBucket + counts.length;
    if (lowest >= firstBucket && highest < end) return;
    const hasCounts = counts.length > 0;
    const known = hasCounts ? firstBucket : this.count === 1 ? bucketOf(this.minMs) : lowest;
    const from = Math.min(lowest, known) & -STEP;
    const to = (Math.max(highest, hasCounts ? end - 1 : known) + STEP) & -STEP;
    this.counts = new (counts.constructor as new (length: number) => Counts)(to - from);
    this.firstBucket = from;
    if (hasCounts) this.counts.set(counts, firstBucket - from);
    else if (this.count === 1) this.counts[known - from] = 1;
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
