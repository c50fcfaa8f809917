import { createHash } from 'node:crypto';

/** The version of the files' names and lines. It ends each name, so other versions' files are left alone. */
export const HISTORY_VERSION = 1;

/** A logger's history is two series of files: its periods, and its slow entries. */
export type Series = 'periods' | 'slow';

/** Epoch milliseconds. A period is in the range if it starts at `from` or later, and before `to`. */
export interface Range {
  readonly from: number;
  readonly to: number;
}

/** The range that holds everything. */
export const ALL_TIME: Range = { from: 0, to: Infinity };

/** The lengths of time that roll-ups cover: five minutes, an hour and a day. Each divides the next. */
export const ROLL_UP_SPANS_MS = [300_000, 3_600_000, 86_400_000];

/**
 * What a file's name says, which is all the index that a history has.
 *
 * Lines are appended to a _log_. A _roll-up_ is the sum of some logs or shorter roll-ups, and never
 * changes. It holds every file within its window whose generation is not above its own. Whatever
 * comes later for that window goes to a higher generation, so nothing counts twice or never.
 */
export interface FileName {
  /** The logger's name, as `loggerKey` spells it. */
  readonly logger: string;
  readonly series: Series;
  /** The window, in which everything in the file starts. */
  readonly start: number;
  readonly spanMs: number;
  readonly generation: number;
  /** For a roll-up, how many logs went into it. It tells whether finer files still hold them all. */
  readonly logs: number | undefined;
}

/** A file of the history. */
export interface StoredFile extends FileName {
  readonly name: string;
  bytes: number;
}

const NAME =
  /^([\w%~-]+)\.(periods|slow)\.(\d{4}-\d\d-\d\dT\d\d)(\d\d)(\d\d)Z\.([1-9]\d{0,4})s\.g(\d{1,9})(?:\.sum(\d{1,9}))?\.v1\.jsonl$/;
const MAX_KEY_LENGTH = 100;

/** A logger's name as it stands in file names. It is safe where the file system ignores case. */
export function loggerKey(logger: string): string {
  const key = logger.replace(/[^a-z0-9_-]/gu, (char) =>
    Buffer.from(char).toString('hex').replace(/../g, '%$&'),
  );
  if (key.length <= MAX_KEY_LENGTH) return key;
  const hash = createHash('sha256').update(logger).digest('hex');
  return `${key.slice(0, MAX_KEY_LENGTH - 20)}~${hash.slice(0, 16)}`;
}

/** The file that has these parts, such as `http.periods.2026-12-21T100000Z.3600s.g1.sum12.v1.jsonl`. */
export function fileNamed(parts: FileName): StoredFile {
  const { logger, series, start, spanMs, generation, logs } = parts;
  const time = new Date(start).toISOString().slice(0, 19).replaceAll(':', '');
  const sum = logs === undefined ? '' : `.sum${logs}`;
  const name = `${logger}.${series}.${time}Z.${spanMs / 1000}s.g${generation}${sum}.v${HISTORY_VERSION}.jsonl`;
  return { logger, series, start, spanMs, generation, logs, name, bytes: 0 };
}

/** The file of this name, or undefined if the name is not one that a history gives. */
export function parseFileName(name: string): StoredFile | undefined {
  const [, logger, series, hour, minute, second, seconds, generation, logs] = NAME.exec(name) ?? [];
  const start = Date.parse(`${hour}:${minute}:${second}Z`);
  const spanMs = Number(seconds) * 1000;
  if (!logger || start % spanMs !== 0) return undefined;
  if (logs !== undefined && !ROLL_UP_SPANS_MS.includes(spanMs)) return undefined;
  return {
    logger,
    series: series as Series,
    start,
    spanMs,
    generation: Number(generation),
    logs: logs === undefined ? undefined : Number(logs),
    name,
    bytes: 0,
  };
}

/** The version that a history's file has, if a later speed4j named it. */
export function newerVersionOf(name: string): number | undefined {
  const version = Number(/\.(?:periods|slow)\..*\.v(\d+)\.jsonl$/.exec(name)?.[1]);
  return version > HISTORY_VERSION ? version : undefined;
}

/** The start of the window of this length that holds a moment. */
export function windowStart(time: number, spanMs: number): number {
  return Math.floor(time / spanMs) * spanMs;
}
