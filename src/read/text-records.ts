import { causeFromText } from '../explain/cause-from-text.js';
import { type FileRecord, suppressedOf, timingOf } from './records.js';

// Only the form that we write, since an app's access log may have the rest of our shape.
const TIME = String.raw`(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}[+-]\d{4})`;
const QUOTED = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
// A duration always has three decimals, or six before a count, so a torn one does not match.
const DURATION = String.raw`(\d+\.\d{3}(?:\d{3}(?=\s+count=\d))?)`;
const TIMING = new RegExp(
  String.raw`^${TIME}\s+(?:([\d.e-]+)\s+)?(${QUOTED})\s+(${QUOTED})\s+${DURATION}(\s+[\w.]+=.*)?$`,
);
const SUPPRESSED = new RegExp(String.raw`^${TIME}\s+suppressed=([1-9]\d*)\s+slowest=`);
const EXTRA = new RegExp(String.raw`\s([\w.]+)=(${QUOTED}|".*|\S*)`, 'g');

/** A text line of an `each` logger or a slow log, or undefined for any other line. */
export function textRecord(line: string): FileRecord | undefined {
  const match = TIMING.exec(line);
  if (!match) {
    const [, time, suppressed] = SUPPRESSED.exec(line) ?? [];
    return time ? suppressedOf({ time, suppressed: Number(suppressed) }) : undefined;
  }
  const [, time, percentile, quotedTag, message, duration, rest = ''] = match;
  const extras = new Map([...rest.matchAll(EXTRA)].map(([, key, value]) => [key!, value!]));
  const tag = unquoted(quotedTag!);
  if (tag === undefined || extras.get('count') === '') return undefined;
  const count = Number(extras.get('count') ?? 1);
  const fields = { time, tag, durationMs: Number(duration), count };
  if (percentile === undefined) return timingOf('each', fields);
  const cause = extras.has('cause') && causeFromText(unquoted(extras.get('cause')!) ?? '');
  return timingOf('slow', {
    ...fields,
    ...(cause && { causes: [cause] }),
    message: unquoted(message!),
    ...(extras.has('trace') && { traceId: extras.get('trace') }),
    ...(extras.has('running') && { running: true }),
    ...(extras.has('within') && { within: { tag: unquoted(extras.get('within')!) } }),
  });
}

function unquoted(json: string): string | undefined {
  try {
    return json.startsWith('"') ? (JSON.parse(json) as string) : undefined;
  } catch {
    return undefined;
  }
}
