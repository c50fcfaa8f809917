import { MAX_ROWS, type TableRows, type TagRow } from '../../server/dashboard/data.js';
import { printable } from '../../text/escape.js';
import type { TagKind } from '../../text/tag-kind.js';
import type { LoggerState } from '../api.js';
import type { ChangeView, View } from '../view.js';
import { byId, element, refill, setChildren, setText } from '../widgets/dom.js';
import { between, count, counted, time } from '../widgets/format.js';
import { moveByArrows } from '../widgets/keyboard.js';
import { type Column, columnsOf } from './columns.js';

const KIND_NAMES: Record<TagKind, string> = {
  request: 'Requests',
  call: 'Outgoing calls',
  query: 'Queries',
  other: 'Other tags',
};

/** The table of tags, with its filter and its choices of kind, grouping and span. */
export class TagTablePanel {
  readonly #body = byId('rows');
  readonly #filter = byId<HTMLInputElement>('filter');
  readonly #spans = [...byId('spans').querySelectorAll('button')];
  readonly #group = byId<HTMLInputElement>('group');
  readonly #kinds = new Map<TagKind, HTMLElement>();
  /** The order that the server chose, which holds until the reader chooses one. */
  #sort = '';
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
    this.#group.addEventListener('change', () =>
      change({ group: this.#group.checked ? 'route' : 'tag', tag: null }),
    );
    for (const [kind, name] of Object.entries(KIND_NAMES)) {
      const button = element('button', '', name);
      button.addEventListener('click', () => change({ kind, tag: null }));
      this.#kinds.set(kind as TagKind, button);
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
    byId('spans').hidden = view.range !== '';
    for (const [sort, header] of this.#headers) {
      if (sort !== (view.sort || this.#sort)) header.removeAttribute('aria-sort');
      else header.setAttribute('aria-sort', view.order === 'asc' ? 'ascending' : 'descending');
    }
    for (const [tag, row] of this.#rows) {
      row.classList.toggle('chosen', tag === chosen);
      row.querySelector('button')!.setAttribute('aria-pressed', String(tag === chosen));
    }
  }

  show(table: TableRows, logger: LoggerState, view: View): void {
    const columns = columnsOf(table, view.before !== '');
    this.#sort = table.sort;
    this.#group.checked = table.grouped;
    const kinds = [...this.#kinds].filter(
      ([kind]) => table.kinds.includes(kind) || kind === table.kind,
    );
    for (const [kind, button] of kinds)
      button.setAttribute('aria-pressed', String(kind === table.kind));
    setChildren(byId('kinds'), kinds.length > 1 ? kinds.map(([, button]) => button) : []);
    const isNamed = table.kind !== 'all' && table.kind !== 'other';
    setText(byId('tags-title'), isNamed ? KIND_NAMES[table.kind as TagKind] : 'Tags');
    byId('tags-title').hidden = kinds.length > 1;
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
    if (known) return Object.assign(known, { className });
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
    const callers = (data.callers ?? []).map(printable).join(', ');
    const note = Object.assign(element('small', '', `from ${callers}`), { title: callers });
    refill(row.cells[0]!, [row.querySelector('button')!, ...(callers ? [note] : [])]);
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
    range: between(start, end),
  }[span];
  const noun = table.grouped && table.kind === 'request' ? 'route' : 'tag';
  const shown = rows.length < tags ? `${count(rows.length)} of ` : '';
  const hint = rows.length >= MAX_ROWS && matching > MAX_ROWS ? '; filter to find the others' : '';
  return `${when} · ${counted(timings, 'timing')} · ${shown}${counted(tags, noun)}${hint}`;
}

function whyEmpty(
  { tags, knownTags, span }: TableRows,
  { name, settings }: LoggerState,
): HTMLElement[] {
  const say = (title: string, more: string): HTMLElement[] => [
    element('h3', '', title),
    element('p', '', more),
  ];
  if (tags > 0) return say('No tag matches', 'A tag must contain every word; * is any text.');
  if (span === 'range')
    return say('No timings in this range', 'A period is stored when it closes.');
  if (!settings.enabled) return say('Recording is off', 'Turn it on below to see timings.');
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
