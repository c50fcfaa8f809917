import { Distribution } from '../aggregate/distribution.js';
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

/** The overview of some tags, or undefined if they have no timings. */
export function* overviewOf(
  tags: Iterable<readonly [string, Distribution]>,
): SlicedWork<Overview | undefined> {
  const sum = new Distribution();
  let isOfRequests = false;
  let failures = 0;
  let steps = 0;
  for (const [tag, timings] of tags) {
    if (++steps % TAGS_PER_STEP === 0) yield;
    const { kind, isFailure } = partsOf(tag);
    if (kind === 'request' && !isOfRequests) {
      isOfRequests = true;
      failures = 0;
      sum.clear();
    }
    if (isOfRequests && kind !== 'request') continue;
    sum.merge(timings);
    if (isFailure) failures += timings.count;
  }
  if (sum.count === 0) return undefined;
  const [p50Ms, p95Ms] = [sum.percentileMs(50), sum.percentileMs(95)];
  return { isOfRequests, count: sum.count, failures, p50Ms, p95Ms };
}
