import type { SlicedWork } from '../../host/work-queue.js';
import type { PastPeriod } from '../../store/recent-periods.js';
import { type Slowdown, TREND_PERCENTILE } from './data.js';

const MIN_FACTOR = 1.5;
const MIN_PERIODS_BEFORE = 3;
const MIN_TIMINGS_AFTER = 20;
/** How many standard errors the step must stand above the noise. */
const MIN_SCORE = 5;
/** A few periods that happen to agree do not show that a tag has no noise. */
const MIN_NOISE = 0.08;
/** A tag without timings in this many periods is not slow any more; it is gone. */
const RECENT_PERIODS = 3;

const known = new WeakMap<readonly PastPeriod[], Map<string, Slowdown>>();

/** The slowdowns of a history's periods, by tag. They are worked out once for each list. */
export function* slowdownsOf(periods: readonly PastPeriod[]): SlicedWork<Map<string, Slowdown>> {
  const cached = known.get(periods);
  if (cached) return cached;
  const found = new Map<string, Slowdown>();
  const seen = new Set<string>();
  for (const period of periods.slice(-RECENT_PERIODS)) {
    for (const tag of period.tags) {
      const slowdown = seen.has(tag) ? undefined : slowdownOf(periods, tag);
      if (slowdown) found.set(tag, slowdown);
      seen.add(tag);
      yield;
    }
  }
  known.set(periods, found);
  return found;
}

/**
 * Fits one step up to the logarithms of a tag's trend percentile, by least squares. The step counts
 * if it is large, stands out from the scatter around it, and still holds in the newest period.
 */
export function slowdownOf(periods: readonly PastPeriod[], tag: string): Slowdown | undefined {
  const points: { start: number; log: number; count: number }[] = [];
  for (const period of periods) {
    const row = period.rowOf(tag);
    const ms = period.percentileMs(row, TREND_PERCENTILE);
    if (ms) points.push({ start: period.start, log: Math.log(ms), count: period.count(row) });
  }
  const { length } = points;
  const total = points.reduce((sum, point) => sum + point.log, 0);
  let best = { at: 0, gain: 0, before: 0, after: 0 };
  for (let at = 1, sum = 0; at < length; at++) {
    sum += points[at - 1]!.log;
    const before = sum / at;
    const after = (total - sum) / (length - at);
    const gain = (after - before) * Math.sqrt((at * (length - at)) / length);
    if (gain > best.gain) best = { at, gain, before, after };
  }
  const { at, gain, before, after } = best;
  if (at < MIN_PERIODS_BEFORE || after - before < Math.log(MIN_FACTOR)) return undefined;
  if (points.at(-1)!.log < (before + after) / 2) return undefined;
  const timings = points.slice(at).reduce((sum, point) => sum + point.count, 0);
  const squares = points.reduce(
    (sum, { log }, i) => sum + (log - (i < at ? before : after)) ** 2,
    0,
  );
  const noise = Math.max(Math.sqrt(squares / (length - 2)), MIN_NOISE);
  if (timings < MIN_TIMINGS_AFTER || gain < MIN_SCORE * noise) return undefined;
  return { tag, since: points[at]!.start, fromMs: Math.exp(before), toMs: Math.exp(after) };
}
