import { causeText } from '../explain/cause.js';
import { printableJson } from '../text/escape.js';
import { objectLine } from '../text/object-line.js';
import { formatTimestamp } from '../text/time.js';
import type { Mark, SlowEntry, Step, Suppressed } from './entry.js';

/** How the slow log is written. */
export type SlowFormat = 'text' | 'json' | 'object';

const ms = (value: number): string => value.toFixed(3);

/** An entry as one line. */
export function slowLine(entry: SlowEntry, format: SlowFormat): string {
  if (format === 'json') return jsonLine(entry);
  const cause = entry.causes?.[0] && causeText(entry.causes[0]);
  if (format === 'object') {
    const took = `${entry.running ? 'has run for' : 'took'} ${entry.durationMs.toFixed(1)} ms`;
    return objectLine('slow', `${entry.tag} ${took}${cause ? `: ${cause}` : ''}`, entry);
  }
  const { tag, message, thresholdMs, alwaysMs, count, traceId, children, marks, comments } = entry;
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
    entry.blockedMs !== undefined && `blocked=${ms(entry.blockedMs)}`,
    entry.gcMs !== undefined && `gc=${ms(entry.gcMs)}`,
    children !== undefined && `steps=${printableJson(children.map(stepText).join(', '))}`,
    marks !== undefined && `marks=${printableJson(marks.map(markText).join(', '))}`,
    comments !== undefined && `comments=${printableJson(comments.join('; '))}`,
    entry.truncated === true && 'truncated=true',
    entry.running === true && 'running=true',
    entry.within !== undefined && `within=${printableJson(entry.within.tag)}`,
    cause !== undefined && `cause=${printableJson(cause)}`,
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
  const fields = { time, logger, suppressed: count, slowestTag, slowestMs };
  if (format === 'json') return jsonLine(fields);
  if (format === 'object') {
    const text = `${count} more slow timings were not logged; the slowest was ${slowestTag}`;
    return objectLine('suppressed', text, fields);
  }
  const slowest = `slowest=${printableJson(slowestTag)} slowestMs=${ms(slowestMs)}`;
  return `${formatTimestamp(time)} suppressed=${count} ${slowest}`;
}

/** Such as `db 2x 310.500 ms (connect 3.100 ms)`. */
function stepText(step: Step): string {
  const { tag, count, unfinished, children = [], marks = [], comments = [] } = step;
  const inner = [...children.map(stepText), ...marks.map(markText), ...comments];
  return [
    tag,
    count > 1 && `${count}x`,
    `${ms(step.durationMs)} ms`,
    unfinished !== undefined && (count > 1 ? `${unfinished} unfinished` : 'unfinished'),
    inner.length > 0 && `(${inner.join(', ')})`,
  ]
    .filter((part) => part !== false)
    .join(' ');
}

function markText({ label, sinceMs }: Mark): string {
  return `${label} +${ms(sinceMs)} ms`;
}

function jsonLine<Fields extends { time: number }>(fields: Fields): string {
  return printableJson({ ...fields, time: new Date(fields.time).toISOString() });
}
