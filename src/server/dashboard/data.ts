// What the server tells the dashboard. Both sides ship together, so none of it is promised to users.

import type { Finding, LeftOut } from '../../explain/findings.js';
import type { SlowEntry } from '../../slowlog/entry.js';
import type { TagKind } from '../../text/tag-kind.js';

/** The stretch of time that a view covers: the open period, the last one, or all since the start. */
export type Span = 'open' | 'period' | 'totals';

/** The percentile that trend lines and slowdowns follow. */
export const TREND_PERCENTILE = 95;
/** The most rows in one answer. */
export const MAX_ROWS = 500;
/** The orders of the table. */
export const SORT_FORM =
  /^(auto|tag|count|avg|max|slow|trend|share|errors|change|p\d{1,2}(\.\d+)?)$/;
/** The kinds of tags that the table can keep to. */
export const KIND_FORM = /^(auto|all|request|call|query|other)$/;

/** A tag's trend percentile has risen and stayed up. */
export interface Slowdown {
  tag: string;
  /** The start of the first slower period, in epoch milliseconds. */
  since: number;
  fromMs: number;
  toMs: number;
}

/** One tag over a span, or one route with all its outcomes. */
export interface TagRow {
  tag: string;
  kind: TagKind;
  count: number;
  failures: number;
  /** The timings of each status or other outcome. */
  outcomes: [outcome: string, count: number][];
  totalMs: number;
  /** Of the time of all tags of its kind, from 0 to 1. */
  share: number;
  /** In the range that it is compared with. Null if it had no timings then. */
  before?: { count: number; failures: number; trendMs: number } | null;
  /** Of a query: the routes that are known to make it, those that it has slowed first. */
  callers?: string[];
  /** Null for a span without length. */
  perSecond: number | null;
  avgMs: number;
  maxMs: number;
  /** In the order of the answer's `percentiles`. */
  percentilesMs: number[];
  /** Since the start or the last reset. A stored range has no such count, and gives zero. */
  slowCount: number;
  /** The trend percentile in each recent period, oldest first. Null where there was no timing. */
  trendMs: (number | null)[];
  slowdown?: Slowdown;
}

/** The first rows of a logger's table. */
export interface TableRows {
  /** While it stays the same, asking again would tell nothing new. */
  version: string;
  /** While it stays the same, the closed periods that are in view stay the same. */
  periodsVersion: string;
  /** Whose tags these are. Queries come from the logger `db`, whichever logger was asked. */
  logger: string;
  /** The kinds that have timings, and the choices that were made where the query said `auto`. */
  kinds: TagKind[];
  kind: TagKind | 'all';
  grouped: boolean;
  sort: string;
  /** `open` stands in for `period` while the last period has no timings. */
  span: Span | 'range';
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
  /** The few routes with the most failures, where those are a notable share. */
  failing: { tag: string; kind: TagKind; count: number; failures: number }[];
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
  span: Span | 'range';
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

/** A logger and the app's processes in one step of time. */
export interface TimelinePoint {
  start: number;
  end: number;
  overview?:
    | { isOfRequests: boolean; count: number; failures: number; p50Ms: number; p95Ms: number }
    | undefined;
  process?: { loopUse: number; gcShare: number; rssBytes: number; heapBytes: number } | undefined;
}

/** What happened over a range, or over the recent periods. */
export interface Timeline {
  from: number;
  to: number;
  /** Whether periods are stored, without which there are no ranges to choose from. */
  hasHistory: boolean;
  points: TimelinePoint[];
  /** A takeover is a change of the process that serves, while the app goes on. */
  restarts: { time: number; takeover: boolean }[];
}

/** A function in the samples of slow timings, with the time in it and in all that it called. */
export interface CallNode {
  name: string;
  /** Empty for native code. */
  file: string;
  line: number;
  /** It is one of speed4j's own functions, wherever speed4j is installed. */
  isAgent?: boolean;
  selfMs: number;
  children: CallNode[];
}

/** The samples of a tag's slow timings. */
export interface CallTrees {
  /** Stored entries keep only the main stack of each cause, and the trees are then made of those. */
  isFromEntries: boolean;
  trees: CallNode[];
}

/** A finding, with what its card needs. */
export interface FindingCard extends Finding {
  key: string;
  /** The time that it lost in each of some equal steps, from `trendFrom` to the answer's `to`. */
  trendMs: number[];
  /** In the range that it is compared with. */
  before?: { timings: number; lostMs: number };
}

/** The costliest findings of a range, or since the start. */
export interface FindingCards {
  from: number;
  to: number;
  trendFrom: number;
  cards: FindingCard[];
  /** The findings of the range that it is compared with which it no longer has. */
  gone: Finding[];
  /** Of all findings, which may be more than the cards. */
  findings: number;
  lostMs: number;
  leftOut: LeftOut;
  /** In the live view: what the history has of the day before this start, if that is notable. */
  earlier?: { findings: number; lostMs: number } | undefined;
}

/** A slow entry, with the entries of its steps. */
export interface OpenedEntry {
  /** Null once it is kept no more. */
  entry: SlowEntry | null;
  inside: SlowEntry[];
}

/** What finds an entry again: its id, or else its duration, and a time at or near its start. */
export function entryKey(entry: Pick<SlowEntry, 'id' | 'time' | 'durationMs' | 'running'>): string {
  return `${entry.id ?? entry.durationMs}${entry.running ? '+' : ''}@${Math.floor(entry.time)}`;
}

/**
 * The findings that deserve a card. A slow log by percentile always has entries, and a healthy app
 * must not look ill for them. Nor is a finding worth a look beside one that lost 20 times as much.
 */
export function notableOf<Each extends Finding>(findings: readonly Each[]): Each[] {
  const isFelt = ({ lostMs, example: { cause } }: Finding): boolean =>
    lostMs >= 250 && cause.ms - (cause.usualMs ?? 0) >= 50;
  const mostMs = Math.max(0, ...findings.filter(isFelt).map(({ lostMs }) => lostMs));
  return findings.filter(
    (each) => each.hung !== undefined || (isFelt(each) && each.lostMs >= mostMs / 20),
  );
}
