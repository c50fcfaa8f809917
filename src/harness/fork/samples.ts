import { bucketMiddleMs, bucketOf, MAX_DURATION_MS } from '../../aggregate/buckets.js';
import type { Histogram } from '../results.js';

/** Counts timings in fixed buckets, so that a sample costs no memory. */
export class Samples {
  readonly #counts = new Float64Array(bucketOf(MAX_DURATION_MS) + 1);

  /** Counts the first `count` timings. */
  speed4jAdd(timingsMs: Float64Array, count: number): void {
    for (let index = 0; index < count; index++) this.#counts[bucketOf(timingsMs[index]!)]!++;
  }

  /** Gives the timings in nanoseconds, each as the middle of its bucket, and starts afresh. */
  take(): Histogram {
    const histogram: Histogram = [];
    this.#counts.forEach((count, bucket) => {
      if (count > 0) histogram.push([Number((bucketMiddleMs(bucket) * 1e6).toPrecision(6)), count]);
    });
    this.#counts.fill(0);
    return histogram;
  }
}
