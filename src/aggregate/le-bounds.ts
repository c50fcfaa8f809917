import { bucketOf, MAX_DURATION_MS } from './buckets.js';

const GROUP_BITS = 4;

/**
 * The upper bounds of Prometheus's `le` buckets. A table by distribution bucket says where to
 * start comparing, so a timing takes about one comparison, which the processor predicts.
 */
export class LeBounds {
  readonly #boundsMs: Float64Array;
  readonly #startAt = new Uint8Array((bucketOf(MAX_DURATION_MS) >> GROUP_BITS) + 1);

  /** The bounds are sorted, and at most 255. */
  constructor(readonly boundsMs: readonly number[]) {
    this.#boundsMs = new Float64Array([...boundsMs, Infinity]);
    boundsMs.forEach((bound, index) => {
      this.#startAt.fill(index + 1, (bucketOf(bound) >> GROUP_BITS) + 1);
    });
  }

  /** The first bound that a duration does not exceed; after the last comes `+Inf`. */
  indexOf(ms: number, bucket: number): number {
    let index = this.#startAt[bucket >> GROUP_BITS]!;
    while (ms > this.#boundsMs[index]!) index++;
    return index;
  }

  /** Adds a run of timings, with their buckets, to counts from `newCounts`. */
  count(
    counts: number[],
    durationsMs: Float64Array,
    from: number,
    to: number,
    buckets: Int32Array,
  ): void {
    let sumMs = 0;
    for (let i = from; i < to; i++) {
      const ms = durationsMs[i]!;
      counts[this.indexOf(ms, buckets[i - from]!)]!++;
      sumMs += ms;
    }
    counts[counts.length - 1]! += sumMs;
  }

  /** A count for each bound and for `+Inf`, and last the sum in milliseconds, all zero. */
  newCounts(): number[] {
    // Made from floats, so that V8 stores every such array the same way, unboxed.
    return new Array<number>(this.boundsMs.length + 2).fill(0.5).fill(0);
  }
}
