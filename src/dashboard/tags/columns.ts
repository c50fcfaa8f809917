import { type TableRows, type TagRow, TREND_PERCENTILE } from '../../server/dashboard/data.js';
import { element, percent } from '../widgets/dom.js';
import {
  count,
  counted,
  duration,
  factor,
  longDuration,
  rate,
  share,
  time,
} from '../widgets/format.js';
import { trendLine } from '../widgets/trend-line.js';

/** One column of the table of tags. */
export interface Column {
  sort: string;
  title: string;
  hint: string;
  /** As the table narrows, it leaves out the `wide` columns, and then the `medium` ones. */
  className: string;
  cell(row: TagRow): HTMLElement;
}

/** A smaller change between two ranges is shown as none, since percentiles scatter. */
const NOTABLE_FACTOR = 1.2;

const text = (value: string, className = '', title = ''): HTMLElement =>
  Object.assign(element('span', className, value), title && { title });

/** The columns that suit a table's rows. */
export function columnsOf(table: TableRows, isCompared: boolean): Column[] {
  const { percentiles, grouped, kind, span } = table;
  const column = (
    sort: string,
    title: string,
    hint: string,
    className: string,
    cell: Column['cell'],
  ): Column => ({ sort, title, hint, className, cell });
  const trend = `p${TREND_PERCENTILE}`;
  // Other tags may be steps of one another, so that their times do not add up to a whole.
  const hasShare = grouped || (kind !== 'other' && kind !== 'all');
  const columns = [
    hasShare &&
      column('share', 'Time', 'Share of the total time', isCompared ? 'wide' : 'portion', shareOf),
    column('count', 'Rate', 'Timings in a second', hasShare ? 'medium' : 'rate', (row) =>
      text(rate(row.perSecond), '', counted(row.count, 'timing')),
    ),
    grouped && column('errors', 'Errors', 'Share of 5xx answers and other failures', '', errorsOf),
    !grouped && column('avg', 'Avg', 'The average', 'wide', (row) => text(duration(row.avgMs))),
    ...percentiles.map((each, at) =>
      column(
        `p${each}`,
        `p${each}`,
        `${each}% of the timings took at most this long`,
        each === TREND_PERCENTILE ? 'main' : isCompared ? 'wide' : 'medium',
        (row) =>
          isCompared && each === TREND_PERCENTILE
            ? comparedOf(row, at)
            : text(duration(row.percentilesMs[at])),
      ),
    ),
    !isCompared &&
      column('max', 'Max', 'The longest timing', grouped ? 'wide' : 'medium', (row) =>
        text(duration(row.maxMs)),
      ),
    span !== 'range' &&
      !grouped &&
      column('slow', 'Slow', 'Slow timings since the start', 'wide', (row) =>
        text(count(row.slowCount), row.slowCount ? '' : 'quiet'),
      ),
    isCompared
      ? column('change', 'Change', `${trend} after, against before`, '', (row) =>
          changeOf(row, row.percentilesMs[percentiles.indexOf(TREND_PERCENTILE)]!),
        )
      : column(
          'trend',
          'Trend',
          `${trend} through time`,
          hasShare ? 'trend medium' : 'trend',
          trendOf,
        ),
  ];
  return columns.filter((each) => each !== false);
}

function shareOf(row: TagRow): HTMLElement {
  const bar = element('i');
  bar.style.width = percent(row.share);
  const cell = element('div', 'meter', element('span', 'track', bar), share(row.share));
  return Object.assign(cell, { title: `${longDuration(row.totalMs)} in all` });
}

function errorsOf({ failures, count: all, outcomes, before }: TagRow): HTMLElement {
  const title = outcomes.map(([outcome, n]) => `${outcome || 'success'}: ${count(n)}`).join('\n');
  const now = text(share(failures / all), failures > 0 ? 'error' : 'quiet', title);
  if (!before || before.failures + failures === 0) return now;
  return element('span', '', text(`${share(before.failures / before.count)} → `, 'was'), now);
}

function comparedOf({ before, percentilesMs }: TagRow, at: number): HTMLElement {
  const was = text(before ? `${duration(before.trendMs)} → ` : '', 'was');
  return element('span', '', was, duration(percentilesMs[at]));
}

function changeOf({ before }: TagRow, ms: number): HTMLElement {
  if (!before) return text('new', 'quiet');
  const title = `From ${counted(before.count, 'timing')} before`;
  const { trendMs } = before;
  if (ms > trendMs * NOTABLE_FACTOR && trendMs > 0)
    return text(`${factor(ms, trendMs)} slower`, 'worse', title);
  if (trendMs > ms * NOTABLE_FACTOR && ms > 0)
    return text(`${factor(trendMs, ms)} faster`, 'better', title);
  return text('about the same', 'quiet', title);
}

function trendOf({ trendMs, slowdown }: TagRow): HTMLElement {
  const cell = element('div', slowdown ? 'rising' : '', trendLine(trendMs));
  if (!slowdown) return cell;
  cell.append(element('b', '', factor(slowdown.toMs, slowdown.fromMs)));
  cell.title = `Slower since ${time(slowdown.since)}`;
  return cell;
}
