import type { TagSnapshot } from '../aggregate/snapshot.js';
import { checkPeriodLine, isCount, isDurationMs, isEpochMs } from '../store/period-line.js';
import { FormatError } from '../text/line-decoder.js';
import { quote } from '../text/spelling.js';
import {
  badField,
  type FileRecord,
  type ReportSnapshot,
  suppressedOf,
  timingOf,
} from './records.js';

type Fields = Record<string, unknown>;

/**
 * What a parsed JSON object says, or undefined if it is none of ours. Where pino, winston or
 * Docker may have wrapped one of our lines in it, the result is that line.
 */
export function jsonRecord(value: unknown): FileRecord | string | undefined {
  const fields = Object(value) as Fields;
  if ('speed4j' in fields && ('buckets' in fields || typeof fields.speed4j === 'number')) {
    return checkPeriodLine(fields);
  }
  if ('time' in fields && 'tag' in fields && 'durationMs' in fields) {
    return timingOf('percentile' in fields ? 'slow' : 'each', fields);
  }
  if ('suppressed' in fields && 'slowestMs' in fields) return suppressedOf(fields);
  if ('logger' in fields && 'start' in fields && Array.isArray(fields.tags)) {
    const snapshot = snapshotFrom(fields);
    const { logger, start, end } = snapshot;
    return { kind: 'snapshot', logger, start, end, snapshot };
  }
  const wrapped = fields.msg ?? fields.message ?? fields.log;
  return typeof wrapped === 'string' ? wrapped : undefined;
}

function snapshotFrom({ logger, start, end, tags, slowOnly, suppressed }: Fields): ReportSnapshot {
  if (typeof logger !== 'string') throw badField('logger', logger, 'text');
  if (!isEpochMs(start)) throw badField('start', start, 'epoch milliseconds');
  if (!isEpochMs(end) || end < start) throw badField('end', end, 'epoch milliseconds, from start');
  const rows = (tags as unknown[]).map((row) => rowFrom(Object(row) as Fields));
  rows.sort((a, b) => (a.tag < b.tag ? -1 : 1));
  const twice = rows.find((row, index) => row.tag === rows[index - 1]?.tag);
  if (twice) throw new FormatError(`the snapshot has the tag ${quote(twice.tag)} twice`);
  const slow = { slowOnly: true as const, suppressed: isCount(suppressed) ? suppressed : 0 };
  return { logger, start, end, ...(slowOnly === true && slow), tags: rows };
}

function rowFrom(row: Fields): TagSnapshot {
  const { tag, count } = row;
  if (typeof tag !== 'string') throw badField('tag', tag, 'text');
  if (!isCount(count)) throw badField(`count of ${quote(tag)}`, count, 'a whole number');
  const duration = (name: string, value: unknown = row[name]): number => {
    if (isDurationMs(value)) return value;
    throw badField(`${name} of ${quote(tag)}`, value, 'a number of milliseconds');
  };
  const percentiles = Object.entries(Object(row.percentilesMs) as Fields).map(([key, value]) => {
    if (Number(key) > 0 && Number(key) <= 100) return [Number(key), duration(`p${key}`, value)];
    throw badField(`a percentile of ${quote(tag)}`, key, 'above 0 and at most 100');
  });
  return {
    tag,
    count,
    avgMs: duration('avgMs'),
    minMs: duration('minMs'),
    maxMs: duration('maxMs'),
    stddevMs: duration('stddevMs'),
    percentilesMs: Object.fromEntries(percentiles),
  };
}
