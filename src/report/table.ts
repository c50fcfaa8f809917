import type { Snapshot, TagSnapshot } from '../aggregate/snapshot.js';
import { padEnd, widthOf } from '../text/columns.js';
import { printable } from '../text/escape.js';
import { formatTimestamp } from '../text/time.js';

interface Column {
  title: string;
  value(row: TagSnapshot): number | undefined;
  digits: number;
  width: number;
}

const MIN_WIDTH = 8;

/** The percentiles that a snapshot has, from the lowest. */
export function percentilesOf(snapshot: Snapshot): number[] {
  return Object.keys(snapshot.tags[0]?.percentilesMs ?? {})
    .map(Number)
    .sort((a, b) => a - b);
}

/** Such as `95th`, `1st` or `99.9th`. */
export function ordinal(percentile: number): string {
  const teen = percentile > 10 && percentile < 14;
  return `${percentile}${(teen ? undefined : ['th', 'st', 'nd', 'rd'][percentile % 10]) ?? 'th'}`;
}

/**
 * A snapshot as the lines of a table, after some undefined for a caller that wants to take breaks.
 * A tag that is wider than `tagFieldWidth` is never cut.
 */
export function* tableLines(
  snapshot: Snapshot,
  tagFieldWidth?: number,
): Generator<string | undefined> {
  const { tags: rows } = snapshot;
  const places = digitsFor(rows);
  const column = (title: string, value: Column['value'], digits = places): Column => ({
    title,
    value,
    digits,
    width: Math.max(MIN_WIDTH, title.length),
  });
  const columns = [
    column('Avg(ms)', (row) => row.avgMs),
    column('Min', (row) => row.minMs),
    column('Max', (row) => row.maxMs),
    column('Std Dev', (row) => row.stddevMs),
    ...percentilesOf(snapshot).map((p) => column(ordinal(p), (row) => row.percentilesMs[p])),
    column('Count', (row) => row.count, 0),
  ];
  const largest = columns.map(() => 0);
  let widestTag = 'Tag'.length;
  for (const row of rows) {
    columns.forEach(({ value }, at) => {
      largest[at] = Math.max(largest[at]!, value(row) ?? 0);
    });
    if (tagFieldWidth === undefined) widestTag = Math.max(widestTag, widthOf(printable(row.tag)));
    yield undefined;
  }
  columns.forEach((each, at) => {
    each.width = Math.max(each.width, largest[at]!.toFixed(each.digits).length);
  });
  const tagWidth = tagFieldWidth ?? widestTag;
  const line = (tag: string, cell: (column: Column) => string): string =>
    columns.reduce(
      (text, each) => `${text} ${cell(each).padStart(each.width)}`,
      padEnd(tag, tagWidth),
    );

  yield `Statistics from ${formatTimestamp(snapshot.start)} to ${formatTimestamp(snapshot.end)}`;
  yield line('Tag', (each) => each.title);
  for (const row of rows) {
    yield line(printable(row.tag), (each) => each.value(row)?.toFixed(each.digits) ?? '');
  }
}

/** Two decimals, and more only where an average would show as zero. */
function digitsFor(rows: readonly TagSnapshot[]): number {
  const least = rows.reduce((min, row) => (row.avgMs > 0 ? Math.min(min, row.avgMs) : min), 1);
  return least >= 0.005 ? 2 : least >= 0.0005 ? 4 : 6;
}
