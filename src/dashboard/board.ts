import type { TableRows, TagDetail } from '../server/dashboard/data.js';
import { printable } from '../text/escape.js';
import { downloadReport, type LoggerState, read, routeOf } from './api.js';
import { byId, setText } from './dom.js';
import { showDistribution } from './histogram.js';
import { HistoryChart } from './history-chart.js';
import { showSlowdowns, showWarnings } from './notices.js';
import { SettingsForm } from './settings-form.js';
import { SlowLogPanel } from './slow-log.js';
import { TagTablePanel } from './tag-table.js';
import type { ChangeView, View } from './view.js';

const FIRST_ROWS = 50;
const MORE_ROWS = 150;

/** Everything about one logger. It asks only for what may have changed. */
export class Board {
  readonly #tags: TagTablePanel;
  readonly #settings: SettingsForm;
  readonly #chart = new HistoryChart();
  readonly #slow = new SlowLogPanel();
  #limit = FIRST_ROWS;
  #table: { logger: string; url: string; data: TableRows } | undefined;
  /** The tag that is shown until the reader chooses one. */
  #suggested: string | null = null;
  #detailKey = '';
  #bringDetailIntoView = false;

  constructor(change: ChangeView) {
    this.#settings = new SettingsForm(() => change({}));
    this.#tags = new TagTablePanel(change, (tag) => {
      this.#bringDetailIntoView = true;
      change({ tag });
    });
    byId('slowdowns').addEventListener('click', () => {
      this.#bringDetailIntoView = true;
    });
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
    this.#tags.showView(view, this.#chosen(view));
  }

  /** Brings it up to date. Once the signal is aborted, it changes nothing more. */
  async update(logger: LoggerState, view: View, signal: AbortSignal): Promise<void> {
    const { name } = logger;
    const { span, sort, order, filter } = view;
    const query = { span, sort, order, filter, limit: String(this.#limit) };
    const url = routeOf(name, '/dashboard/table', query);
    const known = this.#table?.url === url ? this.#table.data.version : '';
    const fresh = await read<TableRows | null>(`${url}&${new URLSearchParams({ known })}`, {
      signal,
    });
    signal.throwIfAborted();
    if (fresh) this.#suggest(fresh, view, known === '');
    if (fresh) this.#table = { logger: name, url, data: fresh };
    const table = this.#table!.data;
    byId('board').hidden = false;
    if (fresh || table.rows.length === 0) this.#tags.show(table, logger, view);
    this.showView(view);
    this.#settings.show(logger);
    showWarnings(logger, table);
    showSlowdowns(table, view);
    this.#slow.follow(logger, table.totalsStart);
    this.#slow.setChosen(this.#chosen(view));
    await this.#updateDetail(logger, view, signal);
  }

  /** Gives up the stream of slow entries, until the next update. */
  rest(): void {
    this.#slow.stop();
  }

  /** The tag that has slowed down most, or else the first row. A mere change of rank leaves it. */
  #suggest({ slowdowns, rows }: TableRows, { filter }: View, isNewQuery: boolean): void {
    const candidates = (slowdowns.length > 0 && !filter ? slowdowns : rows).map(({ tag }) => tag);
    const stays = !isNewQuery && candidates.some((tag) => tag === this.#suggested);
    if (!stays) this.#suggested = candidates[0] ?? null;
  }

  #chosen(view: View): string | null {
    return view.tag ?? this.#suggested;
  }

  async #updateDetail(logger: LoggerState, view: View, signal: AbortSignal): Promise<void> {
    const panel = byId('detail');
    const tag = this.#chosen(view);
    if (tag === null) {
      panel.hidden = true;
      return;
    }
    const { slowLog, period } = logger.settings;
    const url = routeOf(logger.name, '/dashboard/tag', { tag, span: view.span });
    const key = JSON.stringify([url, this.#table!.data.version, slowLog, period]);
    if (key !== this.#detailKey || panel.hidden) {
      const detail = await read<TagDetail>(url, { signal });
      signal.throwIfAborted();
      this.#detailKey = key;
      panel.hidden = false;
      setText(byId('detail-title'), printable(tag));
      this.#chart.show(detail, period);
      showDistribution(detail);
    }
    if (this.#bringDetailIntoView) panel.scrollIntoView({ block: 'nearest' });
    this.#bringDetailIntoView = false;
  }

  #download(format: string): void {
    const { logger, data } = this.#table!;
    downloadReport(logger, format, data.span).catch((error: Error) => {
      setText(byId('caption'), `The download failed: ${error.message}`);
    });
  }
}
