const two = (value: number): string => String(value).padStart(2, '0');

/** When a timing began, as a time that can be shown: a huge duration would put it before any date. */
export function showableStart(epochMs: number): number {
  return Math.max(0, epochMs);
}

/** Local time with its offset, such as `2026-12-21T10:15:00.000+0000`. */
export function formatTimestamp(epochMs: number): string {
  const offset = -new Date(epochMs).getTimezoneOffset();
  const local = new Date(epochMs + offset * 60_000).toISOString().slice(0, -1);
  const minutes = Math.abs(offset);
  return `${local}${offset < 0 ? '-' : '+'}${two(Math.floor(minutes / 60))}${two(minutes % 60)}`;
}

/** A duration to three digits in the unit that fits, such as `12.3 ms`. */
export function formatDuration(ms: number): string {
  if (ms >= 999_500) return `${Math.round(ms / 1000)} s`;
  const rounded = Number(ms.toPrecision(3));
  const show = (value: number, unit: string): string => `${Number(value.toPrecision(3))} ${unit}`;
  if (rounded >= 1000) return show(rounded / 1000, 's');
  if (rounded >= 1 || rounded === 0) return show(rounded, 'ms');
  return rounded >= 0.001 ? show(rounded * 1e3, 'µs') : show(rounded * 1e6, 'ns');
}
