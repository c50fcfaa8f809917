import { randomBytes } from 'node:crypto';
import { bucketOf, MAX_DURATION_MS } from '../aggregate/buckets.js';
import type { DistributionData } from '../aggregate/distribution.js';
import { FormatError } from '../text/line-decoder.js';

/** The version of the lines of a `periodLog` and a `totalsFile`. */
const PERIOD_LINE_VERSION = 1;

/** One tag's whole distribution over a stretch of time. It needs no other line to be understood. */
export interface PeriodLine extends DistributionData {
  kind: 'period' | 'totals';
  /** With `seq`, it tells a copy of a line from another host's line with the same numbers. */
  run: string;
  seq: number;
  logger: string;
  start: number;
  end: number;
  tag: string;
}

/** The last millisecond of the year 9999. */
const MAX_EPOCH_MS = 253_402_300_799_999;
/** Room for the rounding of sums over very many timings. */
const TOLERANCE = 1e-4;

/** Writes lines of one kind, and numbers them. */
export class PeriodLines {
  readonly run = randomBytes(6).toString('hex');
  #seq = 0;

  constructor(private readonly kind: PeriodLine['kind']) {}

  /** One line with its line break. It is ASCII, so that no code page can change a tag. */
  next(
    { logger, start, end }: Pick<PeriodLine, 'logger' | 'start' | 'end'>,
    tag: string,
    data: DistributionData,
  ): string {
    const { kind, run } = this;
    const head = { speed4j: PERIOD_LINE_VERSION, kind, run, seq: this.#seq++ };
    return asciiLine({ ...head, logger, start, end, tag, ...data });
  }
}

/** A value as one line of JSON in ASCII, with its line break. */
export function asciiLine(value: object): string {
  const escaped = (char: string): string =>
    `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return `${JSON.stringify(value).replace(/[^ -~]/g, escaped)}\n`;
}

/** Whether a value is a distribution with timings, whose numbers agree with each other. */
export function isDistribution(value: unknown): value is DistributionData {
  const data = Object(value) as DistributionData;
  return badMoment(data) === undefined && fitsBuckets(data);
}

/** Whether a value is epoch milliseconds that can be shown as a date. */
export function isEpochMs(value: unknown): value is number {
  return typeof value === 'number' && value >= 0 && value <= MAX_EPOCH_MS;
}

/** Whether a value is a duration that could have been recorded. */
export function isDurationMs(value: unknown): value is number {
  return typeof value === 'number' && value >= 0 && value <= MAX_DURATION_MS;
}

/** Whether a value is a whole number above zero. */
export function isCount(value: unknown): value is number {
  return Number.isInteger(value) && (value as number) > 0;
}

/** Checks a parsed line, and that its numbers agree with each other. Throws a FormatError. */
export function checkPeriodLine(value: unknown): PeriodLine {
  const { speed4j: version } = Object(value) as { speed4j?: unknown };
  if (isCount(version) && version > PERIOD_LINE_VERSION) {
    throw new FormatError(
      `the line is of version ${version}; this speed4j reads version ${PERIOD_LINE_VERSION}, so upgrade it`,
    );
  }
  if (version !== PERIOD_LINE_VERSION) throw new FormatError('this is no line that speed4j saved');
  const line = value as PeriodLine;
  const field = badHead(line) ?? badMoment(line) ?? (fitsBuckets(line) ? undefined : 'buckets');
  if (field === undefined) return line;
  throw new FormatError(`the line is damaged: "${field}" is missing or does not fit the rest`);
}

function badHead({ kind, run, seq, logger, start, end, tag }: PeriodLine): string | undefined {
  if (kind !== 'period' && kind !== 'totals') return 'kind';
  if (typeof run !== 'string') return 'run';
  if (seq !== 0 && !isCount(seq)) return 'seq';
  if (typeof logger !== 'string') return 'logger';
  if (typeof tag !== 'string') return 'tag';
  if (!isEpochMs(start)) return 'start';
  return isEpochMs(end) && end >= start ? undefined : 'end';
}

function badMoment({
  count,
  sumMs,
  meanMs,
  m2,
  minMs,
  maxMs,
}: DistributionData): string | undefined {
  if (!isCount(count)) return 'count';
  if (!isDurationMs(minMs)) return 'minMs';
  if (!isDurationMs(maxMs) || maxMs < minMs || (count === 1 && maxMs !== minMs)) return 'maxMs';
  const slackMs = maxMs * TOLERANCE + 1e-12;
  if (!Number.isFinite(meanMs) || meanMs < minMs - slackMs || meanMs > maxMs + slackMs) {
    return 'meanMs';
  }
  if (!Number.isFinite(sumMs) || Math.abs(sumMs / count - meanMs) > meanMs * TOLERANCE + 1e-12) {
    return 'sumMs';
  }
  // No deviation is wider than half the range.
  const widestMs = (maxMs - minMs) / 2 + slackMs;
  return Number.isFinite(m2) && m2 >= 0 && m2 / count <= widestMs ** 2 ? undefined : 'm2';
}

function fitsBuckets({ buckets, count, minMs, maxMs }: DistributionData): boolean {
  if (!Array.isArray(buckets) || buckets.length % 2 !== 0) return false;
  if (buckets[0] !== bucketOf(minMs)) return false;
  let bucket = 0;
  let counted = 0;
  for (let at = 0; at < buckets.length; at += 2) {
    if ((at > 0 && !isCount(buckets[at])) || !isCount(buckets[at + 1])) return false;
    bucket += buckets[at]!;
    counted += buckets[at + 1]!;
  }
  // Sums are rounded only beyond 2^53.
  return (
    bucket === bucketOf(maxMs) && Math.abs(counted - count) <= (count > 2 ** 53 ? count * 1e-12 : 0)
  );
}
