import type { Mode, TimeUnit } from './options.js';

/** The nanoseconds in each time unit. */
export const UNIT_NS: Readonly<Record<TimeUnit, number>> = {
  ns: 1,
  us: 1e3,
  ms: 1e6,
  s: 1e9,
  min: 60e9,
  hr: 3600e9,
  day: 86400e9,
};

const OTHER_SPELLINGS = new Map([
  ['\u00b5s', 'us'],
  ['\u03bcs', 'us'],
  ['m', 'min'],
  ['h', 'hr'],
  ['d', 'day'],
]);

/** The time unit that a text names, if any. */
export function parseTimeUnit(text: string): TimeUnit | undefined {
  const unit = OTHER_SPELLINGS.get(text) ?? text;
  return Object.hasOwn(UNIT_NS, unit) ? (unit as TimeUnit) : undefined;
}

/** The unit of a score, such as `ops/s` or `us/op`. */
export function scoreUnit(mode: Mode, unit: TimeUnit): string {
  return mode === 'thrpt' ? `ops/${unit}` : `${unit}/op`;
}

/** Takes a score's unit apart, if it is a time or a rate. */
export function parseScoreUnit(text: string): { isRate: boolean; unitNs: number } | undefined {
  const [, rate, time] = /^(?:ops\/(.+)|(.+)\/op)$/.exec(text) ?? [];
  const unit = parseTimeUnit(rate ?? time ?? '');
  return unit && { isRate: rate !== undefined, unitNs: UNIT_NS[unit] };
}
