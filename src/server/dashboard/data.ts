// What the server tells the dashboard. Both sides ship together, so none of it is promised to users.

/** The stretch of time that a view covers: the open period, the last one, or all since the start. */
export type Span = 'open' | 'period' | 'totals';

/** The percentile that trend lines and slowdowns follow. */
export const TREND_PERCENTILE = 95;
/** The most rows in one answer. */
export const MAX_ROWS = 500;

/** A tag's trend percentile has risen and stayed up. */
export interface Slowdown {
  tag: string;
  /** The start of the first slower period, in epoch milliseconds. */
  since: number;
  fromMs: number;
  toMs: number;
}

/** One tag over a span. */
export interface TagRow {
  tag: string;
  count: number;
  /** Null for a span without length. */
  perSecond: number | null;
  avgMs: number;
  maxMs: number;
  /** In the order of the answer's `percentiles`. */
  percentilesMs: number[];
  /** Since the start or the last reset. */
  slowCount: number;
  /** The trend percentile in each recent period, oldest first. Null where there was no timing. */
  trendMs: (number | null)[];
  slowdown?: Slowdown;
}

/** The first rows of a logger's table. */
export interface TableRows {
  /** While it stays the same, asking again would tell nothing new. */
  version: string;
  /** `open` stands in for `period` while the last period has no timings. */
  span: Span;
  start: number;
  end: number;
  totalsStart: number;
  percentiles: number[];
  /** The tags with timings in the span, and those of them that pass the filter. */
  tags: number;
  matching: number;
  /** The tags that have had timings at any time. */
  knownTags: number;
  timings: number;
  rows: TagRow[];
  /** The worst few, whatever the filter. */
  slowdowns: Slowdown[];
  slowdownCount: number;
  tagsWithoutHistory: number;
}

/** Counts between edges that are evenly spaced on a logarithmic scale. */
export interface Bins {
  /** One more than there are counts. */
  edgesMs: number[];
  counts: number[];
}

/** One tag through the recent periods, and its distribution over a span. */
export interface TagDetail {
  tag: string;
  span: Span;
  percentiles: number[];
  /** Each list has one value for each period, oldest first. */
  history: {
    ends: number[];
    perSecond: (number | null)[];
    maxMs: (number | null)[];
    /** One list for each of `percentiles`. */
    percentilesMs: (number | null)[][];
  };
  slowdown?: Slowdown;
  /** The least duration that is slow, if any is. */
  slowFromMs: number | null;
  /** Null without timings in the span. */
  distribution: {
    count: number;
    minMs: number;
    avgMs: number;
    maxMs: number;
    stddevMs: number;
    bins: Bins;
  } | null;
}
