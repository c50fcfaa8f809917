import {
  MAX_ROWS,
  type TableRows,
  type TagRow,
  TREND_PERCENTILE,
} from '../server/dashboard/data.js';
import { printable } from '../text/escape.js';
import type { LoggerState } from './api.js';
import { byId, element, refill, setChildren, setText } from './dom.js';
import { count, counted, duration, factor, rate, time } from './format.js';
import { moveByArrows } from './keyboard.js';
import { trendLine } from './trend-line.js';
import type { ChangeView, View } from './view.js';

interface Column {
  sort: string;
  title: string;
  hint: string;
  /** As the table narrows, it leaves out the `wide` columns, and then the `medium` ones. */
  className: string;
  cell(row: TagRow): HTMLElement;
}

const text = (value: string): HTMLElement => element('span', '', value);

function columnsOf(percentiles: readonly number[]): Column[] {
  const column = (
    sort: string,
    title: string,
    hint: string,
    className: string,
    cell: Column['cell'],
  ): Column => ({ sort, title, hint, className, cell });
  return [
    column('count', 'Rate', 'Timings in a second', 'rate', (row) =>
      Object.assign(text(rate(row.perSecond)), { title: counted(row.count, 'timing') }),
    ),
    column('avg', 'Avg', 'The average', 'wide', (row) => text(duration(row.avgMs))),
    ...percentiles.map((each, at) =>
      column(
        `p${each}`,
        `p${each}`,
        `${each}% of the timings took at most this long`,
        each === TREND_PERCENTILE ? 'main' : 'medium',
        (row) => text(duration(row.percentilesMs[at])),
      ),
    ),
    column('max', 'Max', 'The longest timing', 'medium', (row) => text(duration(row.maxMs))),
    column('slow', 'Slow', 'Slow timings since the start', 'wide', (row) =>
      element('span', row.slowCount ? '' : 'quiet', count(row.slowCount)),
    ),
    column('trend', 'Trend', `p${TREND_PERCENTILE} over the recent periods`, 'trend', trendOf),
  ];
}

function trendOf({ trendMs, slowdown }: TagRow): HTMLElement {
  const cell = element('div', slowdown ? 'rising' : '', trendLine(trendMs));
  if (!slowdown) return cell;
  cell.append(element('b', '', factor(slowdown.toMs, slowdown.fromMs)));
  cell.title = `Slower since ${time(slowdown.since)}`;
  return cell;
}

/** The table of tags, with its filter and its choice of span. */
export class TagTablePanel {
  readonly #body = byId('rows');
  readonly #filter = byId<HTMLInputElement>('filter');
  readonly #spans = [...byId('spans').querySelectorAll('button')];
  readonly #markStop = moveByArrows(this.#body, 'button');
  // Rows and headers are kept, so that an update takes neither the focus nor a click.
  #rows = new Map<string, HTMLTableRowElement>();
  readonly #headers = new Map<string, HTMLElement>();

  constructor(
    private readonly change: ChangeView,
    private readonly choose: (tag: string) => void,
  ) {
    this.#filter.addEventListener('input', () => change({ filter: this.#filter.value }));
    for (const button of this.#spans) {
      button.addEventListener('click', () => change({ span: button.value as View['span'] }));
    }
    document.addEventListener('keydown', (event) => {
      if (event.key !== '/' || event.target instanceof HTMLInputElement) return;
      event.preventDefault();
      this.#filter.focus();
    });
  }

  /** Shows the reader's choices at once, before their data has come. */
  showView(view: View, chosen: string | null): void {
    if (this.#filter.value !== view.filter) this.#filter.value = view.filter;
    for (const button of this.#spans) {
      button.setAttribute('aria-pressed', String(button.value === view.span));
    }
    for (const [sort, header] of this.#headers) {
      if (sort !== view.sort) header.removeAttribute('aria-sort');
      else header.setAttribute('aria-sort', view.order === 'asc' ? 'ascending' : 'descending');
    }
    for (const [tag, row] of this.#rows) {
      row.classList.toggle('chosen', tag === chosen);
      row.querySelector('button')!.setAttribute('aria-pressed', String(tag === chosen));
    }
  }

  show(table: TableRows, logger: LoggerState, view: View): void {
    const columns = columnsOf(table.percentiles);
    const tagColumn = { sort: 'tag', title: 'Tag', hint: 'Sort by name', className: '' };
    setChildren(
      byId('columns'),
      [tagColumn, ...columns].map((column) => this.#header(column)),
    );
    this.#rows = new Map(table.rows.map((row) => [row.tag, this.#row(row, columns)]));
    setChildren(this.#body, [...this.#rows.values()]);
    this.#markStop();
    const isEmpty = table.rows.length === 0;
    byId('table').hidden = isEmpty;
    byId('no-rows').hidden = !isEmpty;
    if (isEmpty) refill(byId('no-rows'), whyEmpty(table, logger));
    byId('more').hidden = table.rows.length >= Math.min(table.matching, MAX_ROWS);
    // There are reports of the last period and of the totals, but none of the open period.
    byId('downloads').hidden = table.span === 'open' || table.tags === 0;
    setText(byId('caption'), captionOf(table, view));
  }

  #header({ sort, title, hint, className }: Omit<Column, 'cell'>): HTMLElement {
    const known = this.#headers.get(sort);
    if (known) return known;
    const button = Object.assign(element('button', '', title), { title: hint });
    const header = Object.assign(element('th', className, button), { scope: 'col' });
    button.addEventListener('click', () => {
      const now = header.getAttribute('aria-sort');
      const ascending = now ? now === 'descending' : sort === 'tag';
      this.change({ sort, order: ascending ? 'asc' : 'desc' });
    });
    this.#headers.set(sort, header);
    return header;
  }

  #row(data: TagRow, columns: readonly Column[]): HTMLTableRowElement {
    const row = this.#rows.get(data.tag) ?? this.#newRow(data.tag);
    while (row.cells.length > columns.length + 1) row.deleteCell(-1);
    columns.forEach((column, at) => {
      const cell = row.cells[at + 1] ?? row.insertCell();
      cell.className = column.className;
      refill(cell, [column.cell(data)]);
    });
    return row;
  }

  #newRow(tag: string): HTMLTableRowElement {
    const name = printable(tag);
    const button = Object.assign(element('button', 'tag', name), { title: name });
    const row = element('tr', '', Object.assign(element('th', '', button), { scope: 'row' }));
    row.addEventListener('click', () => this.choose(tag));
    return row;
  }
}

function captionOf(table: TableRows, view: View): string {
  const { span, start, end, rows, tags, matching, timings } = table;
  const when = {
    period: `${time(start)} to ${time(end)}`,
    open: `${view.span === 'open' ? 'Since' : 'Open period, since'} ${time(start)}`,
    totals: `Since ${time(start)}`,
  }[span];
  const shown = rows.length < tags ? `${count(rows.length)} of ` : '';
  const hint = rows.length >= MAX_ROWS && matching > MAX_ROWS ? '; filter to find the others' : '';
  return `${when} · ${counted(timings, 'timing')} · ${shown}${counted(tags, 'tag')}${hint}`;
}

function whyEmpty({ tags, knownTags }: TableRows, { name, settings }: LoggerState): HTMLElement[] {
  const say = (title: string, more: string): HTMLElement[] => [
    element('h3', '', title),
    element('p', '', more),
  ];
  if (tags > 0) return say('No tag matches', 'A tag must contain every word; * is any text.');
  if (!settings.enabled) return say('Recording is off', 'Turn it on above to see timings.');
  if (knownTags > 0) return say('No timings in this period', '“Since start” has the earlier ones.');
  const example = [
    `const factory = StopWatchFactory.getInstance(${JSON.stringify(name)});`,
    'const sw = factory.getStopWatch();',
    'await checkout(cart);',
    'sw.stop("checkout");',
  ];
  return [
    ...say('No timings yet', 'A tag appears here within seconds of its first stop.'),
    element('pre', '', example.join('\n')),
  ];
}
