import type {
  CallTrees,
  FindingCards,
  TableRows,
  TagDetail,
  Timeline,
} from '../server/dashboard/data.js';
import type { SlowEntry } from '../slowlog/entry.js';
import { printable } from '../text/escape.js';
import { downloadReport, Latest, type LoggerState, read, routeOf } from './api.js';
import { FlameGraph } from './entries/flame-graph.js';
import { SlowLogPanel } from './entries/slow-log.js';
import { FindingsPanel } from './findings/findings.js';
import { FocusPanel } from './findings/focus.js';
import { showSlowdowns, showWarnings } from './findings/notices.js';
import { SettingsForm } from './settings-form.js';
import { showDistribution } from './tags/histogram.js';
import { HistoryChart } from './tags/history-chart.js';
import { TagTablePanel } from './tags/tag-table.js';
import { RangePicker, timelineRangeOf } from './time/range-picker.js';
import { TimelinePanel } from './time/timeline.js';
import type { ChangeView, View } from './view.js';
import { byId, setText } from './widgets/dom.js';

const FIRST_ROWS = 50;
const MORE_ROWS = 150;
/** The live flame graph is read again this often, so that it stays still long enough to be read. */
const FLAME_MS = 5000;

/** Everything about one logger. It asks only for what may have changed. */
export class Board {
  readonly #ranges: RangePicker;
  readonly #findings: FindingsPanel;
  readonly #focus: FocusPanel;
  readonly #timeline: TimelinePanel;
  readonly #tags: TagTablePanel;
  readonly #settings: SettingsForm;
  readonly #chart = new HistoryChart();
  readonly #flame = new FlameGraph();
  readonly #slow = new SlowLogPanel();
  readonly #latest = {
    findings: new Latest<FindingCards>('findings'),
    timeline: new Latest<Timeline>('timeline'),
    detail: new Latest<TagDetail>('tag'),
    calls: new Latest<CallTrees>('calls'),
    entries: new Latest<SlowEntry[]>('entries'),
  };
  /** The answers that are on the page. */
  readonly #drawn = new WeakSet<object>();
  #limit = FIRST_ROWS;
  #table: { url: string; data: TableRows } | undefined;
  /** The tag that is shown until the reader chooses one. */
  #suggested: string | null = null;
  #lastTag: string | null | undefined;
  #bringDetailIntoView = false;

  constructor(change: ChangeView) {
    this.#ranges = new RangePicker(change);
    this.#findings = new FindingsPanel(change);
    this.#focus = new FocusPanel(change);
    this.#timeline = new TimelinePanel(change);
    this.#settings = new SettingsForm(() => change({}));
    this.#tags = new TagTablePanel(change, (tag) => {
      this.#bringDetailIntoView = true;
      change({ tag });
    });
    this.#flame.panel.classList.add('card');
    byId('detail').after(this.#flame.panel);
    byId('more').addEventListener('click', () => {
      this.#limit += MORE_ROWS;
      change({});
    });
    for (const button of byId('downloads').querySelectorAll('button')) {
      button.addEventListener('click', () => this.#download(button.value));
    }
  }

  /** Shows the reader's choices at once, before their data has come. */
  showView(view: View): void {
    if (view.tag !== null && this.#lastTag !== undefined && view.tag !== this.#lastTag) {
      this.#bringDetailIntoView = true;
    }
    this.#lastTag = view.tag;
    this.#ranges.showView(view);
    this.#findings.showView(view);
    this.#tags.showView(view, this.#chosen(view));
  }

  /** Brings it up to date. Once the signal is aborted, it changes nothing more. */
  async update(logger: LoggerState, view: View, signal: AbortSignal): Promise<void> {
    const { name } = logger;
    const { range, before } = view;
    const table = await this.#readTable(name, view, signal);
    const closed = table.periodsVersion;
    const version = range ? closed : String(performance.now());
    const found = await this.#latest.findings.get(name, { range, before }, version, signal);
    byId('board').hidden = byId('range-picker').hidden = false;
    this.#findings.show(found, logger, table, view);
    if (this.#isNew(table) || table.rows.length === 0) this.#tags.show(table, logger, view);
    this.showView(view);
    this.#settings.show(logger);
    showWarnings(logger, table);
    showSlowdowns(table);
    if (!range) this.#slow.follow(logger, table.totalsStart);
    this.#slow.setChosen(this.#chosen(view), table.grouped);

    const card = found.cards.find(({ key }) => key === view.finding);
    await this.#focus.update(name, view, card, signal);
    const whole = { range: timelineRangeOf(view) };
    const timeline = await this.#latest.timeline.get(name, whole, `${closed} ${before}`, signal);
    if (this.#isNew(timeline)) this.#timeline.show(timeline, view, logger.settings.period);
    this.#ranges.show(timeline);
    await this.#updateDetail(logger, table, view, signal);
    if (!range) return;
    this.#slow.showStored(
      logger,
      range,
      await this.#latest.entries.get(name, { range }, closed, signal),
    );
  }

  /** Gives up the stream of slow entries, until the next update. */
  rest(): void {
    this.#slow.stop();
  }

  #isNew(answer: object): boolean {
    return !this.#drawn.has(answer) && this.#drawn.add(answer) !== undefined;
  }

  async #readTable(logger: string, view: View, signal: AbortSignal): Promise<TableRows> {
    const { span, range, before, order, filter } = view;
    const [kind, group, sort] = [view.kind || 'auto', view.group || 'auto', view.sort || 'auto'];
    const limit = String(this.#limit);
    const query = { span, range, before, kind, group, sort, order, filter, limit };
    const url = routeOf(logger, '/dashboard/table', query);
    const known = this.#table?.url === url ? this.#table.data.version : '';
    const fresh = await read<TableRows | null>(`${url}&${new URLSearchParams({ known })}`, {
      signal,
    });
    signal.throwIfAborted();
    if (fresh) this.#suggest(fresh, view, known === '');
    if (fresh) this.#table = { url, data: fresh };
    return this.#table!.data;
  }

  /** The row that has slowed down most, or else the first. A mere change of rank leaves it. */
  #suggest({ slowdowns, rows, grouped }: TableRows, view: View, isNewQuery: boolean): void {
    const slower = grouped ? rows.filter((row) => row.slowdown) : slowdowns;
    const candidates = (slower.length > 0 && !view.filter ? slower : rows).map(({ tag }) => tag);
    const stays = !isNewQuery && candidates.some((tag) => tag === this.#suggested);
    if (!stays) this.#suggested = candidates[0] ?? null;
  }

  #chosen(view: View): string | null {
    return view.tag ?? this.#suggested;
  }

  async #updateDetail(
    logger: LoggerState,
    table: TableRows,
    view: View,
    signal: AbortSignal,
  ): Promise<void> {
    const panel = byId('detail');
    const tag = this.#chosen(view);
    if (tag === null) {
      panel.hidden = this.#flame.panel.hidden = true;
      return;
    }
    const { slowLog, period } = logger.settings;
    const query = { tag, group: table.grouped ? 'route' : 'tag', range: view.range };
    const version = JSON.stringify([table.version, slowLog, period]);
    const detail = await this.#latest.detail.get(
      table.logger,
      { ...query, span: view.span },
      version,
      signal,
    );
    if (this.#isNew(detail) || panel.hidden) {
      panel.hidden = false;
      setText(byId('detail-title'), printable(tag));
      this.#chart.show(detail, period);
      showDistribution(detail);
    }
    if (this.#bringDetailIntoView) panel.scrollIntoView({ block: 'nearest' });
    this.#bringDetailIntoView = false;
    const tick = view.range ? table.version : String(Math.floor(performance.now() / FLAME_MS));
    const calls = await this.#latest.calls.get(table.logger, query, tick, signal);
    if (this.#isNew(calls) || this.#flame.panel.hidden) this.#flame.show(table.logger, tag, calls);
  }

  #download(format: string): void {
    downloadReport(this.#table!.data, format).catch((error: Error) => {
      setText(byId('caption'), `The download failed: ${error.message}`);
    });
  }
}
