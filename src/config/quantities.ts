import { Invalid, type Kind, kind, list, type Range } from './fields.js';

/** A length of time. */
export interface Duration {
  ms: number;
}

/** Longer text is no quantity. The bound also keeps the patterns below quick. */
const MAX_LENGTH = 64;
const DIGITS = String.raw`(?:\d[\d_]*(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?`;
const NUMBER = new RegExp(`^[-+]?${DIGITS}$`);
const AMOUNT = new RegExp(String.raw`(${DIGITS})\s*([a-zµμ]+)\s*`, 'gy');

type Units = readonly (readonly [names: RegExp, factor: number])[];

const TIME_UNITS: Units = [
  [/^([uµμ]s|micros(econds?)?)$/, 0.001],
  [/^(ms|msecs?|millis(econds?)?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hrs?|hours?)$/, 3_600_000],
  [/^(d|days?)$/, 86_400_000],
];
const SHOWN_TIME_UNITS = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1 };

const SIZE_UNITS: Units = [
  [/^(b|bytes?)$/, 1],
  [/^kb$/, 1e3],
  [/^mb$/, 1e6],
  [/^gb$/, 1e9],
  [/^k(ib?)?$/, 2 ** 10],
  [/^m(ib?)?$/, 2 ** 20],
  [/^g(ib?)?$/, 2 ** 30],
];
const SHOWN_SIZE_UNITS = {
  GB: 1e9,
  GiB: 2 ** 30,
  MB: 1e6,
  MiB: 2 ** 20,
  kB: 1e3,
  KiB: 2 ** 10,
  B: 1,
};

function normalise(raw: string): string {
  if (raw.length > MAX_LENGTH) throw new Invalid();
  // 1,500 is one and a half in much of the world, and 99,9 may be two numbers.
  if (/\d,\d/.test(raw)) {
    throw new Invalid('write a number without commas, and with a point before any decimals');
  }
  return raw.trim().toLowerCase();
}

function toNumber(raw: unknown): number {
  if (typeof raw === 'number') return raw;
  if (typeof raw !== 'string') return Number.NaN;
  const written = normalise(raw);
  return NUMBER.test(written) ? Number(written.replaceAll('_', '')) : Number.NaN;
}

/** Removes the error of a multiplication, so that 1.1s is 1100 ms and not a little more. */
function tidy(value: number): number {
  return Number(value.toPrecision(15));
}

/** Reads a bare number, `5 min` or `1h30m`. Gives NaN for anything else. */
function toAmount(raw: unknown, units: Units, bareFactor: number): number {
  const bare = toNumber(raw);
  if (typeof raw !== 'string' || !Number.isNaN(bare)) return bare * bareFactor;
  const written = normalise(raw);
  let total = 0;
  let length = 0;
  for (const [whole, digits, unit] of written.matchAll(AMOUNT)) {
    total += toNumber(digits) * (units.find(([names]) => names.test(unit!))?.[1] ?? Number.NaN);
    length += whole.length;
  }
  return length > 0 && length === written.length ? tidy(total) : Number.NaN;
}

function inLargestUnit(amount: number, units: Record<string, number>): string {
  const [name, factor] = Object.entries(units).find(([, size]) => amount % size === 0)!;
  return `${amount / factor}${name}`;
}

function within(value: number, range: Range): number {
  const { min = -Infinity, max = Infinity, above = -Infinity, below = Infinity } = range;
  if (!(value >= min && value <= max && value > above && value < below)) throw new Invalid();
  // Adding zero turns -0 into 0.
  return value + 0;
}

function inWords({ min, max, above, below }: Range): string {
  if (min !== undefined && max !== undefined) return `from ${min} to ${max}`;
  return Object.entries({ 'at least': min, above, 'at most': max, below })
    .filter(([, bound]) => bound !== undefined)
    .map(([words, bound]) => `${words} ${bound}`)
    .join(' and ');
}

/** Any finite number in a range. */
export function number(range: Range = {}): Kind<number, number> {
  return kind({ type: 'number', range }, `a number ${inWords(range)}`.trim(), (raw) =>
    within(toNumber(raw), range),
  );
}

/** A whole number. */
export function integer(min: number, max: number): Kind<number, number> {
  const range = { min, max };
  return kind({ type: 'integer', range }, `a whole number ${inWords(range)}`, (raw) => {
    const value = within(toNumber(raw), range);
    if (!Number.isInteger(value)) throw new Invalid();
    return value;
  });
}

/** A percentile: `99`, `p99`, `99th` or `99.9%`. */
export function percentile(range: Range): Kind<number, number | string> {
  return kind({ type: 'percentile', range }, inWords(range), (raw) => {
    const bare = typeof raw === 'string' ? normalise(raw).replace(/^p|(%|th|st|nd|rd)$/g, '') : raw;
    return within(toNumber(bare), range);
  });
}

/** Milliseconds as a number. A unit, as in `2s`, is converted. */
export function milliseconds(range: Range): Kind<number, number | string> {
  const expects = `a number of milliseconds ${inWords(range).replace('at least', 'from')}`;
  return kind({ type: 'milliseconds', range }, expects, (raw) =>
    within(toAmount(raw, TIME_UNITS, 1), range),
  );
}

/** A duration in whole milliseconds. A bare number is seconds. */
export function duration(minMs: number, maxMs: number): Kind<Duration, number | string> {
  const show = (ms: number): string =>
    ms === SHOWN_TIME_UNITS.d ? '24h' : inLargestUnit(ms, SHOWN_TIME_UNITS);
  return {
    shape: { type: 'duration' },
    expects: `a duration from ${show(minMs)} to ${show(maxMs)}, such as 30s or 5m (a bare number is seconds)`,
    read: (raw) => ({
      ms: within(Math.round(toAmount(raw, TIME_UNITS, 1000)), { min: minMs, max: maxMs }),
    }),
    show: ({ ms }) => show(ms),
  };
}

/** A size in bytes. kB, MB and GB are powers of 1000; KiB, MiB, GiB, K, M and G of 1024. */
export function size(min: number, max: number): Kind<number, number | string> {
  const show = (bytes: number): string => inLargestUnit(bytes, SHOWN_SIZE_UNITS);
  return {
    shape: { type: 'size' },
    expects: `a size from ${show(min)} to ${show(max)}, such as 10MB or 512KiB`,
    read: (raw) => within(Math.round(toAmount(raw, SIZE_UNITS, 1)), { min, max }),
    show,
  };
}

/** A sorted list of numbers without repeats. As text: `95, 99`, `95; 99` or `95 99`. */
export function ascending<Input>(
  item: Kind<number, Input>,
  maxItems: number,
): Kind<number[], readonly Input[] | string> {
  const numbers = list(item, maxItems, splitNumbers);
  return {
    ...numbers,
    read: (raw) => numbers.read(raw).sort((a, b) => a - b),
    // A decimal or thousands comma, as in [95, 99,9] or [500, 1,000], leaves a small stray item.
    doubt(raw: unknown): string | undefined {
      const values = numbers.read(raw);
      const stray = values.find((value, index) => value < 10 && value < (values[index - 1] ?? 0));
      if (stray === undefined) return undefined;
      return `has ${stray} as an item of its own; a comma divides items, so write numbers as 99.9 or 1000`;
    },
  };
}

function splitNumbers(all: string): string[] {
  const spaced = all.replace(/\s+/g, ' ').trim();
  // In "95; 99,9" the comma is a decimal one. It stays in its item, which is refused with advice.
  return spaced.split(spaced.includes(';') ? ';' : /,| (?=[\dp.])/i);
}
