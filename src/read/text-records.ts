import { type FileRecord, suppressedOf, timingOf } from './records.js';

const TIME = String.raw`(\d{4}-\d\d-\d\dT\S+)`;
const QUOTED = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
// A duration always has three decimals, or six before a count, so a torn one does not match.
const DURATION = String.raw`(\d+\.\d{3}(?:\d{3}(?=\s+count=\d))?)`;
const TIMING = new RegExp(
  String.raw`^${TIME}\s+(?:([\d.e-]+)\s+)?(${QUOTED})\s+${QUOTED}\s+${DURATION}(\s+[\w.]+=.*)?$`,
);
const SUPPRESSED = new RegExp(String.raw`^${TIME}\s+suppressed=(\d+)\s`);
const ANY_QUOTED = new RegExp(`${QUOTED}|".*`, 'g');

/** A text line of an `each` logger or a slow log, or undefined for any other line. */
export function textRecord(line: string): FileRecord | undefined {
  const match = TIMING.exec(line);
  if (!match) {
    const [, time, suppressed] = SUPPRESSED.exec(line) ?? [];
    return time ? suppressedOf({ time, suppressed: Number(suppressed) }) : undefined;
  }
  const [, time, percentile, quotedTag, duration, extras] = match;
  // What looks like a count inside another key's quoted value is none.
  const count = extras && /\scount=(\S*)/.exec(extras.replace(ANY_QUOTED, '""'))?.[1];
  const tag = unquoted(quotedTag!);
  if (tag === undefined || count === '') return undefined;
  const fields = { time, tag, durationMs: Number(duration), count: Number(count ?? 1) };
  return timingOf(percentile === undefined ? 'each' : 'slow', fields);
}

function unquoted(json: string): string | undefined {
  try {
    return JSON.parse(json) as string;
  } catch {
    return undefined;
  }
}
