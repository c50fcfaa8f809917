import type { Snapshot, TagSnapshot } from '../aggregate/snapshot.js';
import type { Explained } from '../explain/findings.js';
import { isCount, isDurationMs, isEpochMs, type PeriodLine } from '../store/period-line.js';
import { tagText } from '../text/bounded.js';
import { FormatError } from '../text/line-decoder.js';
import { quote } from '../text/spelling.js';

/** The kinds of line that a report reads, and what messages call them. */
export const KINDS = {
  period: 'saved periods',
  totals: 'saved totals',
  hdr: 'HdrHistogram intervals',
  each: 'lines of an each logger',
  slow: 'slow entries',
  snapshot: 'JSON snapshots',
  row: 'rows of tables',
};
export type Kind = keyof typeof KINDS;

/** A fault in a line that may as well be the app's own. It counts only in a file with nothing of ours. */
export class DoubtfulLine extends FormatError {}

/** Text lines and foreign interval logs name no logger. Times are epoch milliseconds. */
interface Placed {
  logger: string | undefined;
  start: number;
  end: number;
}

/** One stop. */
export interface TimingRecord extends Placed {
  kind: 'each' | 'slow';
  tag: string;
  durationMs: number;
  count: number;
  /** The whole of a slow entry. */
  entry?: Explained;
  /** It is one of the few entries that a history keeps beside their findings. */
  isSample?: boolean;
  /** What sets it apart from a line as we write it, if it may be the app's own. */
  oddFields?: string[];
}

/** The findings of a stretch of a history. */
export interface FindingsRecord extends Placed {
  kind: 'findings';
  findings: unknown;
}

/** One row of a period's table, from `format: object`. */
export interface RowRecord extends Placed {
  kind: 'row';
  row: TagSnapshot;
}

/** Slow timings that the rate cap kept out of the log. */
export interface SuppressedRecord extends Placed {
  kind: 'slow';
  suppressed: number;
}

/** One interval of an HdrHistogram log. It is decoded only if it is wanted. */
export interface IntervalRecord extends Placed {
  kind: 'hdr';
  tag: string;
  /** It has no time of its own. */
  isUntimed: boolean;
  forEachValue(visit: (ms: number, count: number) => void): void;
}

/** A snapshot that is already summed up. The last two fields are what `report` adds. */
export interface ReportSnapshot extends Snapshot {
  /** It was made from a slow log, and so lacks the ordinary timings. */
  readonly slowOnly?: true;
  /** The slow timings that are missing, because the rate cap kept them out of the log. */
  readonly suppressed?: number;
}

/** A snapshot, from a line or a document of JSON. */
export interface SnapshotRecord extends Placed {
  kind: 'snapshot';
  snapshot: ReportSnapshot;
}

/** What one line of a file says. */
export type FileRecord =
  | PeriodLine
  | TimingRecord
  | SuppressedRecord
  | IntervalRecord
  | SnapshotRecord
  | RowRecord
  | FindingsRecord;

const ISO_TIME = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:?\d\d)$/;

/** Whether a text is a time in the form that cannot be misread. */
export function isIsoTime(text: string): boolean {
  return ISO_TIME.test(text);
}

/** A line's time. Only a form that cannot be misread is taken. */
export function timeOf(value: unknown): number {
  const ms = typeof value === 'string' && ISO_TIME.test(value) ? Date.parse(value) : value;
  if (isEpochMs(ms)) return ms;
  throw badField('time', value, 'like 2026-12-21T10:15:00.000Z, with its zone');
}

/** Checks the fields of an `each` line or a slow entry. */
export function timingOf(kind: 'each' | 'slow', fields: Record<string, unknown>): TimingRecord {
  const { time, logger, tag, durationMs, count = 1 } = fields;
  if (typeof tag !== 'string') throw badField('tag', tag, 'text');
  if (!isDurationMs(durationMs)) {
    throw badField('durationMs', durationMs, 'a number such as 1234.5');
  }
  if (!isCount(count)) throw badField('count', count, 'a whole number such as 1000');
  const start = timeOf(time);
  const name = typeof logger === 'string' ? logger : undefined;
  const record = { kind, logger: name, start, end: start, tag: tagText(tag), durationMs, count };
  if (kind === 'each') return record;
  const message = typeof fields.message === 'string' ? fields.message : '';
  const entry = { ...fields, time: start, tag: record.tag, message, durationMs };
  return { ...record, entry };
}

/** Checks the fields of the line that stands for suppressed slow entries. */
export function suppressedOf({ time, logger, suppressed }: Record<string, unknown>): FileRecord {
  if (!isCount(suppressed)) throw badField('suppressed', suppressed, 'a whole number');
  const start = timeOf(time);
  const name = typeof logger === 'string' ? logger : undefined;
  return { kind: 'slow', logger: name, start, end: start, suppressed };
}

/** The error for a field with a wrong value. */
export function badField(name: string, value: unknown, expected: string): FormatError {
  const shown = typeof value === 'string' ? quote(value) : JSON.stringify(value)?.slice(0, 40);
  return new FormatError(`${name} is ${shown ?? 'missing'}; it must be ${expected}`);
}
