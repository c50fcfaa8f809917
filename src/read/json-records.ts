import type { TagSnapshot } from '../aggregate/snapshot.js';
import { checkHistoryLine, type HistoryLine } from '../store/history/lines.js';
import {
  checkPeriodLine,
  isCount,
  isDurationMs,
  isEpochMs,
  type PeriodLine,
} from '../store/period-line.js';
import { tagText } from '../text/bounded.js';
import { FormatError } from '../text/line-decoder.js';
import { quote } from '../text/spelling.js';
import {
  badField,
  DoubtfulLine,
  type FileRecord,
  type ReportSnapshot,
  suppressedOf,
  timingOf,
} from './records.js';

type Fields = Record<string, unknown>;

const EACH_KEYS = ['time', 'logger', 'tag', 'message', 'durationMs', 'count'];
const SLOW_KEYS = ['time', 'logger', 'percentile', 'tag', 'message', 'durationMs'];
const SUPPRESSED_KEYS = ['time', 'logger', 'suppressed', 'slowestTag', 'slowestMs'];
const ROW_KEYS = ['tag', 'count', 'avgMs', 'minMs', 'maxMs', 'stddevMs'];
const SNAPSHOT_KEYS = ['logger', 'start', 'end', 'tags'];
/** The usual loggers write one of these, and our own JSON has none. */
const LOGGER_KEYS = ['level', 'msg', 'severity', 'log.level', 'levelName'];
/** Where loggers, container runtimes and collectors put the line that they were given. */
const WRAPPING_KEYS = [
  ...['msg', 'message', 'log', 'MESSAGE', 'line', 'body', '@message', '_raw'],
  ...['textPayload', 'jsonPayload', 'events'],
];

const has = (fields: Fields, keys: readonly string[]): boolean =>
  keys.every((key) => key in fields);

/**
 * What a parsed JSON object says, or undefined if it is none of ours. It is ours only with every
 * field that we write, since an app's own line may well have a `tag` and a `durationMs`.
 */
export function jsonRecords(fields: Fields): FileRecord[] | undefined {
  if (typeof fields.speed4j === 'string') return objectRecords(fields);
  if ('speed4j' in fields && has(fields, ['kind', 'run', 'seq'])) {
    return historyRecords(checkPeriodLine(fields));
  }
  const ofHistory = checkHistoryLine(fields);
  if (ofHistory) return historyRecords(ofHistory);
  if (LOGGER_KEYS.some((key) => key in fields)) return undefined;
  try {
    return unmarkedRecords(fields);
  } catch (error) {
    throw error instanceof FormatError ? new DoubtfulLine(error.message) : error;
  }
}

/** The lines that do not name speed4j, and so are known by their fields alone. */
function unmarkedRecords(fields: Fields): FileRecord[] | undefined {
  if (has(fields, SLOW_KEYS)) return [timingOf('slow', fields)];
  if (has(fields, EACH_KEYS) && typeof fields.time === 'string') {
    const oddFields = Object.keys(fields).filter((key) => !EACH_KEYS.includes(key));
    return [{ ...timingOf('each', fields), ...(oddFields.length > 0 && { oddFields }) }];
  }
  if (has(fields, SUPPRESSED_KEYS)) return [suppressedOf(fields)];
  if (!isSnapshot(fields)) return undefined;
  const snapshot = snapshotFrom(fields);
  const { logger, start, end } = snapshot;
  return [{ kind: 'snapshot', logger, start, end, snapshot }];
}

/** The values of another program's object in which a line of ours may travel. */
export function wrappedIn(fields: Fields): unknown[] {
  // pino's `nestedKey` and winston's `metadata` put our fields under a key of the user's choice.
  const nested = Object.values(fields).filter((value) => typeof Object(value).speed4j === 'string');
  return [...nested, ...WRAPPING_KEYS.map((key) => fields[key])];
}

/** What a checked line of a history says. Its overviews and restarts are for the dashboard. */
export function historyRecords(line: HistoryLine | PeriodLine): FileRecord[] {
  if ('seq' in line) return [{ ...line, tag: tagText(line.tag) }];
  if (line.kind === 'findings') return [line];
  if (!('entry' in line)) return [];
  const fields = { ...line.entry, logger: line.logger };
  return [{ ...timingOf('slow', fields), isSample: line.kind === 'sample' }];
}

/** A record of `format: object`, beside the fields of the user's logger. */
function objectRecords(fields: Fields): FileRecord[] | undefined {
  const { speed4j: kind, startedAt: time, detail: message } = fields;
  if (kind === 'row' && has(fields, ['logger', 'start', 'end', ...ROW_KEYS])) {
    const { logger, start, end, tags } = snapshotFrom({ ...fields, tags: [fields] });
    return [{ kind, logger, start, end, row: tags[0]! }];
  }
  if (time === undefined) return undefined;
  if (kind === 'suppressed') return [suppressedOf({ ...fields, time })];
  if (kind !== 'slow' && kind !== 'each') return undefined;
  return [timingOf(kind, { ...fields, time, message })];
}

function isSnapshot(fields: Fields): boolean {
  const { tags } = fields;
  if (!has(fields, SNAPSHOT_KEYS) || !Array.isArray(tags)) return false;
  if (tags.length > 0) return tags.some((row) => has(Object(row), ['tag', 'avgMs', 'stddevMs']));
  const others = Object.keys(fields).filter((key) => !SNAPSHOT_KEYS.includes(key));
  const isTimed = isEpochMs(fields.start) && isEpochMs(fields.end) && fields.end >= fields.start;
  return isTimed && others.every((key) => key === 'slowOnly' || key === 'suppressed');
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
    tag: tagText(tag),
    count,
    avgMs: duration('avgMs'),
    minMs: duration('minMs'),
    maxMs: duration('maxMs'),
    stddevMs: duration('stddevMs'),
    percentilesMs: Object.fromEntries(percentiles),
  };
}
