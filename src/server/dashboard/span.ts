import { type Distribution, together } from '../../aggregate/distribution.js';
import { epochNow } from '../../host/clock.js';
import type { SlicedWork } from '../../host/work-queue.js';
import type { WantedTags } from '../../store/history/queries.js';
import { historyOf } from '../logger-of.js';
import type { ServedLogger } from '../served.js';
import type { Span } from './data.js';
import type { Range } from './range.js';

/** A logger's timings in a span or in a stored range. */
export interface PlacedSpan {
  readonly span: Span | 'range';
  readonly start: number;
  readonly end: number;
  /** The tags that may have timings in it, sorted. */
  tags(): SlicedWork<readonly string[]>;
  /** A tag's timings. They may change once the caller yields, so it must not keep them. */
  of(tag: string): Distribution | undefined;
}

/** The span that was asked for. Until a period has closed with timings, the open one stands in. */
export function placeSpan({ statistics }: ServedLogger, asked: Span): PlacedSpan {
  const { lastPeriod, periodStart, totalsStart, clock, table } = statistics;
  function* tags(): SlicedWork<string[]> {
    const all = yield* table.sorted();
    return all.filter((tag) => tag.closed || tag.earlier || tag.isBusy).map((tag) => tag.name);
  }
  if (asked === 'period' && lastPeriod?.tags.length) {
    const { start, end } = lastPeriod;
    return { span: asked, start, end, tags, of: (tag) => table.get(tag)?.last };
  }
  const end = epochNow(clock);
  return asked === 'totals'
    ? { span: asked, start: totalsStart, end, tags, of: (tag) => table.get(tag)?.total() }
    : { span: 'open', start: periodStart, end, tags, of: (tag) => table.get(tag)?.open };
}

/** The stored periods of a range, all together. */
export async function placeRange(
  logger: ServedLogger,
  asked: Range,
  wanted: WantedTags = 'all',
): Promise<PlacedSpan> {
  const range = await storedPartOf(logger, asked);
  const { start, end, tags } = await historyOf(logger).summary(range, wanted);
  return {
    span: 'range',
    ...(tags.size > 0 ? { start, end } : { start: asked.from, end: asked.to }),
    // biome-ignore lint/correctness/useYield: it is one short step
    *tags() {
      return [...tags.keys()].sort();
    },
    of: (tag) => tags.get(tag),
  };
}

/** A range without the time before the history began, so that what there is gets finer steps. */
export async function storedPartOf(logger: ServedLogger, { from, to }: Range): Promise<Range> {
  const oldest = await historyOf(logger).oldest();
  return { from: oldest > from && oldest < to ? oldest : from, to };
}

/** The timings of some tags together, with the same caveat as `PlacedSpan.of`. */
export function timingsOf(placed: PlacedSpan, tags: readonly string[]): Distribution | undefined {
  return together(...tags.map((tag) => placed.of(tag)));
}

/** Timings in a second, or null where no time has passed. */
export function rateOf(
  count: number,
  { start, end }: { start: number; end: number },
): number | null {
  return end > start ? (count * 1000) / (end - start) : null;
}
