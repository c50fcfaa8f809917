import { Distribution, type DistributionData } from '../aggregate/distribution.js';
import type { SlicedWork } from '../host/work-queue.js';
import { partsOf } from '../text/tag-kind.js';

/** A logger's timings in some stretch of time, all together. */
export interface Overview {
  /** Where there are incoming requests, the calls and steps inside them are left out. */
  isOfRequests: boolean;
  count: number;
  failures: number;
  p50Ms: number;
  p95Ms: number;
}

/** Merging a distribution takes some microseconds. */
const TAGS_PER_STEP = 32;

/** An overview as it is stored, from which those of longer times can be added up. */
export interface OverviewData {
  isOfRequests: boolean;
  failures: number;
  timings: DistributionData;
}

/** Adds up an overview. From the first incoming request on, only incoming requests count. */
export class OverviewSum {
  readonly #timings = new Distribution();
  #isOfRequests = false;
  #failures = 0;

  addTag(tag: string, timings: Distribution): void {
    const { kind, isFailure } = partsOf(tag);
    if (!this.#admits(kind === 'request')) return;
    this.#timings.merge(timings);
    if (isFailure) this.#failures += timings.count;
  }

  addData({ isOfRequests, failures, timings }: OverviewData): void {
    if (!this.#admits(isOfRequests)) return;
    this.#timings.mergeData(timings);
    this.#failures += failures;
  }

  /** Undefined without timings. */
  toData(): OverviewData | undefined {
    if (this.#timings.count === 0) return undefined;
    const timings = this.#timings.toData();
    return { isOfRequests: this.#isOfRequests, failures: this.#failures, timings };
  }

  /** Undefined without timings. */
  figures(): Overview | undefined {
    const { count } = this.#timings;
    if (count === 0) return undefined;
    const [p50Ms, p95Ms] = [this.#timings.percentileMs(50), this.#timings.percentileMs(95)];
    return { isOfRequests: this.#isOfRequests, count, failures: this.#failures, p50Ms, p95Ms };
  }

  #admits(isOfRequests: boolean): boolean {
    if (isOfRequests && !this.#isOfRequests) {
      this.#isOfRequests = true;
      this.#failures = 0;
      this.#timings.clear();
    }
    return isOfRequests === this.#isOfRequests;
  }
}

/** The overview of some tags, or undefined if they have no timings. */
export function* overviewOf(
  tags: Iterable<readonly [string, Distribution]>,
): SlicedWork<Overview | undefined> {
  const sum = new OverviewSum();
  let steps = 0;
  for (const [tag, timings] of tags) {
    sum.addTag(tag, timings);
    if (++steps % TAGS_PER_STEP === 0) yield;
  }
  return sum.figures();
}
