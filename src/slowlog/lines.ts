import { printableJson } from '../text/escape.js';
import { formatTimestamp } from '../text/time.js';
import type { SlowEntry, Suppressed } from './entry.js';

/** How the slow log is written. */
export type SlowFormat = 'text' | 'json';

const ms = (value: number): string => value.toFixed(3);

/** An entry as one line. */
export function slowLine(entry: SlowEntry, format: SlowFormat): string {
  if (format === 'json') return jsonLine(entry);
  const { tag, message, thresholdMs, alwaysMs, count, traceId } = entry;
  return [
    formatTimestamp(entry.time),
    entry.percentile,
    printableJson(tag),
    printableJson(message),
    ms(entry.durationMs),
    thresholdMs !== undefined && `threshold=${ms(thresholdMs)}`,
    alwaysMs !== undefined && `always=${ms(alwaysMs)}`,
    count !== undefined && `count=${count}`,
    traceId !== undefined && `trace=${traceId}`,
    entry.process !== undefined && `process=${entry.process}`,
  ]
    .filter((part) => part !== false)
    .join(' ');
}

/** The one line that stands for the timings that the rate cap kept out. */
export function suppressedLine(
  time: number,
  logger: string,
  { count, slowestTag, slowestMs }: Suppressed,
  format: SlowFormat,
): string {
  if (format === 'json')
    return jsonLine({ time, logger, suppressed: count, slowestTag, slowestMs });
  const slowest = `slowest=${printableJson(slowestTag)} slowestMs=${ms(slowestMs)}`;
  return `${formatTimestamp(time)} suppressed=${count} ${slowest}`;
}

function jsonLine<Fields extends { time: number }>(fields: Fields): string {
  return printableJson({ ...fields, time: new Date(fields.time).toISOString() });
}
