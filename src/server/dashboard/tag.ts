import { bucketMiddleMs } from '../../aggregate/buckets.js';
import type { Distribution } from '../../aggregate/distribution.js';
import { Slicer } from '../../host/slicer.js';
import { shownPercentiles } from '../../store/recent-periods.js';
import { isUnder } from '../../text/tag-kind.js';
import type { ServedLogger } from '../served.js';
import type { Bins, Span, TagDetail } from './data.js';
import type { Range } from './range.js';
import { busiestOf } from './rows.js';
import { eachStep, type SeriesQuery } from './series.js';
import { slowdownOf } from './slowdown.js';
import { placeRange, placeSpan, rateOf, timingsOf } from './span.js';

const POINTS = 120;
const BINS = 48;
/** A bin spans several buckets of the distribution, or their edges would show as a pattern. */
const MIN_BIN_RATIO = 1.025;
/** Where the logarithmic scale begins at the lowest: a nanosecond. */
const LEAST_MS = 1e-6;

/** Which tag or route the dashboard wants, and when. */
export interface TagQuery {
  name: string;
  grouped: boolean;
  span: Span;
  range: Range | undefined;
}

/** One tag or route through time, and its distribution. An unknown tag has empty ones. */
export async function tagDetail(logger: ServedLogger, query: TagQuery): Promise<TagDetail> {
  const { name, grouped, range } = query;
  const { statistics, settings } = logger;
  const percentiles = shownPercentiles(settings.percentiles);
  const isWanted = (tag: string): boolean => isUnder(tag, name, grouped);
  const placed = range ? await placeRange(logger, range, isWanted) : placeSpan(logger, query.span);
  const known = await new Slicer().finish(placed.tags());
  const tags = known.filter(isWanted);
  const history = range
    ? await storedSeries(logger, { range, names: [name], grouped, points: POINTS }, percentiles)
    : recentSeries(logger, query, tags, percentiles);
  const timings = timingsOf(placed, tags);
  // Each outcome of a route has its own threshold. That of the usual outcome stands for all.
  const main = busiestOf(placed, tags.length > 0 ? tags : [name]);
  const tag = range ? undefined : statistics.table.get(main);
  const fromMs = tag ? statistics.slowFromMs(tag) : Infinity;
  const slowFromMs = fromMs < Infinity ? fromMs : null;
  return {
    tag: name,
    span: placed.span,
    percentiles,
    history,
    slowdown: range ? undefined : slowdownOf(logger.recentPeriods.periods, main),
    slowFromMs,
    distribution: timings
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

function recentSeries(
  logger: ServedLogger,
  { name, grouped }: TagQuery,
  tags: readonly string[],
  percentiles: readonly number[],
): TagDetail['history'] {
  const { periods } = logger.recentPeriods;
  const rows = periods.map((period) => period.find(name, grouped));
  // The history's values are a hair off, and its newest must read the same as the table's.
  const last = placeSpan(logger, 'period');
  const isCurrent = last.span === 'period' && periods.at(-1)?.end === last.end;
  const exact = (at: number): Distribution | undefined =>
    isCurrent && at === periods.length - 1 ? timingsOf(last, tags) : undefined;
  return {
    ends: periods.map((period) => period.end),
    perSecond: rows.map(([period, row], at) => rateOf(period.count(row), periods[at]!)),
    maxMs: rows.map(([period, row], at) => exact(at)?.maxMs ?? period.maxMs(row)),
    percentilesMs: percentiles.map((each) =>
      rows.map(
        ([period, row], at) => exact(at)?.percentileMs(each) ?? period.percentileMs(row, each),
      ),
    ),
  };
}

async function storedSeries(
  logger: ServedLogger,
  query: SeriesQuery,
  percentiles: readonly number[],
): Promise<TagDetail['history']> {
  const percentilesMs = percentiles.map((): (number | null)[] => []);
  const series: TagDetail['history'] = { ends: [], perSecond: [], maxMs: [], percentilesMs };
  const add = (step: { start: number; end: number }, timings?: Distribution): void => {
    series.ends.push(step.end);
    series.perSecond.push(rateOf(timings?.count ?? 0, step));
    series.maxMs.push(timings?.maxMs ?? null);
    percentiles.forEach((each, at) => {
      percentilesMs[at]!.push(timings?.percentileMs(each) ?? null);
    });
  };
  await eachStep(logger, query, (step, [timings]) => {
    const start = series.ends.at(-1) ?? step.start;
    // The lines break where the app did not run.
    if (step.start - start >= step.end - step.start) add({ start, end: step.start });
    add(step, timings);
  });
  return series;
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
