import { csvRow } from '../text/csv.js';
import { printableJson } from '../text/escape.js';
import { objectLine } from '../text/object-line.js';
import { formatTimestamp, showableStart } from '../text/time.js';
import { type LineFormat, readableMs, toNanosecond } from './snapshot-lines.js';

/** One stop, as an `each` logger reports it. */
export interface Timing {
  /** When it began, in epoch milliseconds. */
  time: number;
  tag: string;
  message: string;
  durationMs: number;
  count: number;
}

/** The first line of an `each` logger's CSV. */
export const EACH_CSV_HEADER = 'time,logger,tag,message,durationMs,count';

/** The line of an `each` logger. As text it is a slow entry without the percentile. */
export function eachLine(logger: string, timing: Timing, format: LineFormat): string {
  const { tag, message, count } = timing;
  const start = showableStart(timing.time);
  if (format === 'table') {
    const quoted = `${printableJson(tag)} ${printableJson(message)}`;
    // A bulk timing's share is often below a microsecond.
    const end =
      count > 1 ? `${timing.durationMs.toFixed(6)} count=${count}` : timing.durationMs.toFixed(3);
    return `${formatTimestamp(start)} ${quoted} ${end}`;
  }
  const durationMs = toNanosecond(timing.durationMs);
  if (format === 'object') {
    const summary = `${tag} took ${readableMs(durationMs)}${count > 1 ? `, ${count} times` : ''}`;
    return objectLine('each', summary, { time: start, logger, tag, message, durationMs, count });
  }
  const time = new Date(start).toISOString();
  return format === 'csv'
    ? csvRow([time, logger, tag, message, durationMs, count])
    : printableJson({ time, logger, tag, message, durationMs, count });
}
