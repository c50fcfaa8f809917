// The browser and the server both read ranges, so this file uses nothing of either.

/** A stretch of time, in epoch milliseconds. */
export interface Range {
  from: number;
  to: number;
}

const UNIT_MS: Record<string, number> = { m: 60_000, h: 3_600_000, d: 86_400_000 };

/** Reads a length up to now, such as `24h`, or two times as `FROM..TO`. Undefined for all else. */
export function rangeOf(text: string, now = Date.now()): Range | undefined {
  const [, amount, unit] = /^([1-9]\d{0,2})([mhd])$/.exec(text) ?? [];
  if (unit) return { from: now - Number(amount) * UNIT_MS[unit]!, to: now };
  const [, first = '', last = ''] = /^(\d{4}-\S{5,25})\.\.(\d{4}-\S{5,25})$/.exec(text) ?? [];
  const [from, to] = [Date.parse(first), Date.parse(last)];
  return from < to ? { from, to } : undefined;
}

/** Writes a range as `rangeOf` reads it. */
export function rangeText({ from, to }: Range): string {
  return [from, to].map((ms) => new Date(ms).toISOString().replace('.000Z', 'Z')).join('..');
}
