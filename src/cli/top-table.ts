import type { Snapshot, TagSnapshot } from '../aggregate/snapshot.js';
import { ordinal, percentilesOf } from '../report/table.js';
import { padEnd, widthOf } from '../text/columns.js';
import { printable } from '../text/escape.js';
import { formatDuration } from '../text/time.js';
import type { LoggerDetail } from './admin-client.js';

/** What `top` shows of one logger. */
export interface TopView {
  logger: LoggerDetail;
  processes: number;
  snapshot: Snapshot;
  isTotals: boolean;
}

/** A column of numbers. */
interface Column {
  /** What `--sort` calls it. */
  key: string;
  title: string;
  /** In a narrow window, the columns of the lowest rank go first. */
  rank: number;
  value(row: TagSnapshot): number | undefined;
  text(value: number): string;
}

/** The part of the table that a window has room for. */
export interface Window {
  width: number;
  firstRow: number;
  rows: number;
}

const GAP = 2;
const NUMBER_WIDTH = 7;
/** Columns are dropped before the tags get less room than this. */
const WANTED_TAG_WIDTH = 24;
const WHOLE: Window = { width: Infinity, firstRow: 0, rows: Infinity };

/** The keys of the columns, from the left. */
export function sortKeys(view: TopView): string[] {
  return ['tag', ...columnsOf(view).map(({ key }) => key)];
}

/** What the table is about. */
export function headline({ logger, processes, snapshot, isTotals }: TopView): string {
  const clock = (epochMs: number): string => new Date(epochMs).toTimeString().slice(0, 8);
  const { start, end, tags } = snapshot;
  const day = end - start >= 86_400_000 ? `${new Date(start).toDateString().slice(4, 10)} ` : '';
  const span = isTotals
    ? `totals since ${day}${clock(start)}`
    : `period ${clock(start)} to ${clock(end)}`;
  const parts = [logger.name, span, `${tags.length} ${tags.length === 1 ? 'tag' : 'tags'}`];
  return printable([...parts, ...(processes > 1 ? [`${processes} processes`] : [])].join(', '));
}

/** What makes the numbers less than whole. */
export function warningsOf({ logger: { settings, state } }: TopView): string[] {
  const dropped = Object.entries(state.dropped).filter(([, count]) => count > 0);
  return [
    settings.enabled === false && 'the logger is off',
    state.outputFailing && 'an output is failing',
    state.tagsOverflowed && 'tags overflow into [other]',
    dropped.length > 0 && `dropped: ${dropped.map(([why, n]) => `${n} ${why}`).join(', ')}`,
  ].filter((warning) => warning !== false);
}

/** The titles and then the rows, sorted by a column: tags from the first, numbers from the largest. */
export function topLines(view: TopView, sort: string, window: Window = WHOLE): string[] {
  const columns = columnsOf(view);
  const sorted = columns.find(({ key }) => key === sort);
  const all = [...view.snapshot.tags];
  if (sorted) all.sort((a, b) => (sorted.value(b) ?? -1) - (sorted.value(a) ?? -1));
  const rows = all.slice(window.firstRow, window.firstRow + window.rows);

  let shown = columns.map((column) => {
    const values = rows.map((row) => column.value(row));
    const cells = [
      column === sorted ? `▼${column.title}` : column.title,
      ...values.map((value) => (value === undefined ? '-' : column.text(value))),
    ];
    const width = cells.reduce((most, cell) => Math.max(most, cell.length), NUMBER_WIDTH) + GAP;
    return { cells, width, rank: column === sorted ? Infinity : column.rank };
  });
  const tags = [sorted ? 'Tag' : 'Tag▲', ...rows.map(({ tag }) => printable(tag))];
  const longest = tags.reduce((most, tag) => Math.max(most, widthOf(tag)), 0);
  const room = (): number => shown.reduce((left, { width }) => left - width, window.width);
  while (shown.length > 1 && room() < Math.min(longest, WANTED_TAG_WIDTH, window.width / 2.5)) {
    const least = shown.reduce((a, b) => (b.rank < a.rank ? b : a));
    shown = shown.filter((column) => column !== least);
  }
  const tagWidth = Math.max(1, Math.min(longest, room()));
  return tags.map((tag, index) =>
    shown.reduce(
      (line, { cells, width }) => line + cells[index]!.padStart(width),
      padEnd(shortened(tag, tagWidth), tagWidth),
    ),
  );
}

/** The longest start of a text that fits a width. */
export function clipped(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  return fitting([...text], width).join('');
}

/** Cut in the middle, since tags tend to differ at their ends: a status, an outcome. */
function shortened(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  const end = fitting([...text].reverse(), Math.floor((width - 1) / 2))
    .reverse()
    .join('');
  return `${clipped(text, width - 1 - widthOf(end))}…${end}`;
}

function fitting(chars: string[], width: number): string[] {
  let used = 0;
  return chars.filter((char) => {
    used += widthOf(char);
    return used <= width;
  });
}

function columnsOf({ snapshot, logger }: TopView): Column[] {
  const seconds = (snapshot.end - snapshot.start) / 1000;
  const allMs = snapshot.tags.reduce((sum, row) => sum + row.count * row.avgMs, 0);
  const thresholds = new Map(Object.entries(logger.thresholdsMs));
  const percentiles = percentilesOf(snapshot);
  const column = (
    key: string,
    title: string,
    rank: number,
    value: Column['value'],
    text: Column['text'] = formatDuration,
  ): Column => ({ key, title, rank, value, text });
  const rate = (row: TagSnapshot): number | undefined =>
    seconds > 0 ? row.count / seconds : undefined;
  const share = (row: TagSnapshot): number => (100 * row.count * row.avgMs) / (allMs || 1);
  return [
    column('count', 'Count', 6, (row) => row.count, String),
    column('rate', 'Rate/s', 2, rate, (value) => value.toFixed(value < 1 ? 2 : 1)),
    column('avg', 'Avg', 5, (row) => row.avgMs),
    ...percentiles.map((p, index) => {
      const rank = index === percentiles.length - 1 ? 7 : 3;
      return column(`p${p}`, ordinal(p), rank, (row) => row.percentilesMs[p]);
    }),
    column('max', 'Max', 4, (row) => row.maxMs),
    ...(thresholds.size > 0
      ? [column('slow', 'Slow at', 0, (row) => thresholds.get(row.tag))]
      : []),
    column('time', 'Time', 1, share, (value) => `${value.toFixed(1)}%`),
  ];
}
