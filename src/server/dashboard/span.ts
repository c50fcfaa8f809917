import type { Distribution } from '../../aggregate/distribution.js';
import type { Statistics } from '../../aggregate/statistics.js';
import type { TagStats } from '../../aggregate/tag-stats.js';
import { epochNow } from '../../host/clock.js';
import type { Span } from './data.js';

/** A span, placed in time. */
export interface PlacedSpan {
  readonly span: Span;
  readonly start: number;
  readonly end: number;
  /** A tag's timings in it. For reading now. */
  of(tag: TagStats): Distribution | undefined;
}

/** The span that was asked for. Until a period has closed with timings, the open one stands in. */
export function placeSpan(statistics: Statistics, asked: Span): PlacedSpan {
  const { lastPeriod, periodStart, totalsStart, clock } = statistics;
  if (asked === 'period' && lastPeriod?.tags.length) {
    return { span: asked, start: lastPeriod.start, end: lastPeriod.end, of: (tag) => tag.last };
  }
  const end = epochNow(clock);
  return asked === 'totals'
    ? { span: asked, start: totalsStart, end, of: (tag) => tag.total() }
    : { span: 'open', start: periodStart, end, of: (tag) => tag.open };
}

/** Timings in a second, or null where no time has passed. */
export function rateOf(
  count: number,
  { start, end }: { start: number; end: number },
): number | null {
  return end > start ? (count * 1000) / (end - start) : null;
}
