import { bucketMiddleMs } from '../../aggregate/buckets.js';
import type { Distribution } from '../../aggregate/distribution.js';
import { shownPercentiles } from '../../store/recent-periods.js';
import type { ServedLogger } from '../served.js';
import type { Bins, Span, TagDetail } from './data.js';
import { slowdownOf } from './slowdown.js';
import { placeSpan, rateOf } from './span.js';

const BINS = 48;
/** A bin spans several buckets of the distribution, or their edges would show as a pattern. */
const MIN_BIN_RATIO = 1.025;
/** Where the logarithmic scale begins at the lowest: a nanosecond. */
const LEAST_MS = 1e-6;

/** One tag's recent periods, and its distribution over a span. An unknown tag has empty ones. */
export function tagDetail(logger: ServedLogger, name: string, span: Span): TagDetail {
  const { statistics, settings } = logger;
  const { periods } = logger.history;
  const tag = statistics.table.get(name);
  const placed = placeSpan(statistics, span);
  const timings = tag && placed.of(tag);
  const fromMs = tag ? statistics.slowFromMs(tag) : Infinity;
  const slowFromMs = fromMs < Infinity ? fromMs : null;
  const percentiles = shownPercentiles(settings.percentiles);
  const rows = periods.map((period) => period.rowOf(name));
  // The history's values are a hair off, and its newest must read the same as the table's.
  const isCurrent = periods.at(-1)?.end === statistics.lastPeriod?.end;
  const exact = (at: number): Distribution | undefined =>
    isCurrent && at === periods.length - 1 ? tag?.last : undefined;
  return {
    tag: name,
    span: placed.span,
    percentiles,
    history: {
      ends: periods.map((period) => period.end),
      perSecond: periods.map((period, at) => rateOf(period.count(rows[at]!), period)),
      maxMs: periods.map((period, at) => exact(at)?.maxMs ?? period.maxMs(rows[at]!)),
      percentilesMs: percentiles.map((percentile) =>
        periods.map(
          (period, at) =>
            exact(at)?.percentileMs(percentile) ?? period.percentileMs(rows[at]!, percentile),
        ),
      ),
    },
    slowdown: slowdownOf(periods, name),
    slowFromMs,
    distribution: timings?.count
      ? {
          count: timings.count,
          minMs: timings.minMs,
          avgMs: timings.avgMs,
          maxMs: timings.maxMs,
          stddevMs: timings.stddevMs,
          bins: binsOf(timings, slowFromMs),
        }
      : null,
  };
}

/** The bins reach to the threshold and have an edge on it, so that each is either slow or not. */
function binsOf(timings: Distribution, slowFromMs: number | null): Bins {
  const { minMs, maxMs } = timings;
  const logOf = (ms: number): number => Math.log(Math.max(ms, LEAST_MS));
  const anchor = logOf(slowFromMs || minMs);
  const low = Math.min(logOf(minMs), anchor);
  const high = Math.max(logOf(maxMs), anchor);
  const step = Math.max((high - low) / (BINS - 3), Math.log(MIN_BIN_RATIO));
  const below = Math.ceil((anchor - (low + high) / 2) / step + (BINS - 1) / 2);
  const counts = new Array<number>(BINS).fill(0);
  timings.forEachBucket((bucket, count) => {
    const ms = Math.min(Math.max(bucketMiddleMs(bucket), minMs), maxMs);
    counts[below + Math.floor((logOf(ms) - anchor) / step)]! += count;
  });
  const edgesMs = Array.from({ length: BINS + 1 }, (_, at) =>
    Math.exp(anchor + (at - below) * step),
  );
  return { edgesMs, counts };
}
