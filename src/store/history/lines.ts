import fs from 'node:fs';
import { StringDecoder } from 'node:string_decoder';
import type { ProcessFigures } from '../../host/process-figures.js';
import type { SlowEntry } from '../../slowlog/entry.js';
import { FormatError } from '../../text/line-decoder.js';
import type { OverviewData } from '../overview.js';
import {
  asciiLine,
  checkPeriodLine,
  isDistribution,
  isDurationMs,
  isEpochMs,
  type PeriodLine,
} from '../period-line.js';
import { HISTORY_VERSION as VERSION } from './file-names.js';

/** A process began to write the history. */
export interface Restart {
  time: number;
  /** The app went on, and another of its processes took over the serving. */
  takeover: boolean;
}

/** A period apart from its tags. */
export interface OverviewLine {
  kind: 'overview';
  start: number;
  end: number;
  /** The timings of all tags together, so that the timeline need not read each tag. */
  all?: OverviewData | undefined;
  process?: ProcessFigures | undefined;
}

/** The lines of a history beside the period lines. A `sample` is an entry that `findings` has counted. */
export type HistoryLine = { logger: string } & (
  | OverviewLine
  | ({ kind: 'restart' } & Restart)
  | { kind: 'slow' | 'sample'; entry: SlowEntry }
  | { kind: 'findings'; start: number; end: number; findings: unknown }
);

const PERIOD_LINE_HEAD = '{"speed4j":';
const CHUNK_BYTES = 64 * 1024;
/** Longer than any line that is written. A crash can leave a long run of zeros. */
const MAX_LINE_LENGTH = 4_000_000;

/** A line with its line break. */
export function historyLine(line: HistoryLine): string {
  return asciiLine({ speed4jHistory: VERSION, ...line });
}

/** A parsed value as a line of the history, or undefined if it is damaged or something else. It throws for a newer version. */
export function checkHistoryLine(value: unknown): HistoryLine | undefined {
  const line = Object(value) as HistoryLine & { speed4jHistory?: unknown };
  if (Number(line.speed4jHistory) > VERSION) throw newerVersion(Number(line.speed4jHistory));
  if (line.speed4jHistory !== VERSION || typeof line.logger !== 'string') return undefined;
  return isSound(line) ? line : undefined;
}

/** The error for a history that a later speed4j wrote. */
export function newerVersion(version: number): FormatError {
  return new FormatError(
    `the history is of version ${version}; this speed4j reads version ${VERSION}, so upgrade it`,
  );
}

/** What a line of a history's file says, or undefined for one that is torn. */
export function parseLine(text: string): HistoryLine | PeriodLine | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return 'speed4j' in Object(value) ? checkPeriodLine(value) : checkHistoryLine(value);
  } catch {
    return undefined;
  }
}

/** Whether a line is a period line, told without parsing it. */
export function isPeriodLine(text: string): boolean {
  return text.startsWith(PERIOD_LINE_HEAD);
}

/** The tag of a period line, found without parsing its buckets. */
export function tagOfLine(text: string): string | undefined {
  const from = text.indexOf(',"tag":"') + ',"tag":'.length;
  const quoted = text.slice(from, text.indexOf(',"count":', from));
  try {
    return quoted.includes('\\') ? JSON.parse(quoted) : quoted.slice(1, -1);
  } catch {
    return undefined;
  }
}

/**
 * The lines of a file, read a chunk at a time, with '' for a chunk that ends none. The file is
 * opened at the first step. A file that has been removed meanwhile throws ENOENT.
 */
export function* linesOf(path: string): Generator<string> {
  const fd = fs.openSync(path, 'r');
  try {
    const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
    const decoder = new StringDecoder();
    let partial = '';
    for (let length = fs.readSync(fd, chunk); length > 0; length = fs.readSync(fd, chunk)) {
      const lines = decoder.write(chunk.subarray(0, length)).split('\n');
      lines[0] = partial + lines[0];
      partial = lines.pop()!;
      if (partial.length > MAX_LINE_LENGTH) partial = '';
      for (const line of lines) yield withoutZeros(line);
      yield '';
    }
    yield withoutZeros(partial);
  } finally {
    fs.closeSync(fd);
  }
}

function withoutZeros(line: string): string {
  return line.startsWith('\0') ? line.slice(line.lastIndexOf('\0') + 1).trim() : line;
}

function isSound(line: HistoryLine): boolean {
  switch (line.kind) {
    case 'restart':
      return isEpochMs(line.time);
    case 'slow':
    case 'sample': {
      const { time, tag, durationMs } = Object(line.entry) as SlowEntry;
      return isEpochMs(time) && typeof tag === 'string' && isDurationMs(durationMs);
    }
    case 'findings':
      return isEpochMs(line.start) && isEpochMs(line.end);
    case 'overview':
      return (
        isEpochMs(line.start) &&
        isEpochMs(line.end) &&
        (line.all === undefined || isOverview(line.all)) &&
        (line.process === undefined || areFigures(line.process))
      );
    default:
      return false;
  }
}

function isOverview(value: unknown): boolean {
  const { isOfRequests, failures, timings } = Object(value) as OverviewData;
  return typeof isOfRequests === 'boolean' && isDistribution(timings) && failures <= timings.count;
}

function areFigures(value: unknown): boolean {
  const { loopUse, gcShare, rssBytes, heapBytes } = Object(value) as ProcessFigures;
  return [loopUse, gcShare, rssBytes, heapBytes].every((each) => Number.isFinite(each));
}
