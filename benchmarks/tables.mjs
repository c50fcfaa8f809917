// Numbers and tables as the benchmark prints them.

export const quantile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.floor(values.length * share)];
export const median = (values) => quantile(values, 0.5);
/** What else runs on the machine only ever adds time, so a low quantile is the steadiest figure. */
export const low = (values) => quantile(values, 0.2);

export const digits = (value, count = 3) => Number(value.toPrecision(count)).toLocaleString('en');
export const times = (ratio) => `${digits(ratio, ratio < 1 ? 2 : 3)}×`;
export const kb = (bytes) => `${digits(bytes / 1000)} KB`;
export const mb = (bytes) => `${digits(bytes / 1e6)} MB`;
export const ms = (value) => `${digits(value)} ms`;

const verdict = (isMet) => (isMet ? 'yes' : '**no**');
const shown = (value) => digits(value, value < 1 ? 2 : 3);

/** A row of the table of targets. */
export const target = (work, aim, measured, isMet) => [work, aim, measured, verdict(isMet)];
export const atMost = (work, limit, value, unit) =>
  target(work, `at most ${limit}${unit}`, `${shown(value)}${unit}`, value <= limit);
export const atLeast = (work, limit, value) =>
  target(work, `at least ${limit}× faster`, times(value), value >= limit);

/** Rows as a Markdown table, whose columns also line up in a terminal. */
export function tableText([heading, ...rows]) {
  const widths = heading.map((_, i) =>
    Math.max(3, ...[heading, ...rows].map((row) => row[i].length)),
  );
  const line = (cells) => `| ${cells.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`;
  return [heading, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
}
