import { emitKeypressEvents, type Key } from 'node:readline';
import { padEnd } from '../text/columns.js';
import { printable } from '../text/escape.js';
import { type Style, styled } from './terminal.js';
import { clipped, headline, sortKeys, type TopView, topLines, warningsOf } from './top-table.js';

/** The other screen, no cursor, and no wrapping; and the way back, which leaves tmux nothing to reflow. */
const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?7l';
const LEAVE = '\x1b[2J\x1b[?7h\x1b[?25h\x1b[?1049l';
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;
/** The headline, the warnings, the titles and the keys. */
const FRAME_LINES = 4;

/** What the keys that need new data do. */
export interface TopActions {
  nextLogger(): void;
  toggleTotals(): void;
}

/** The whole terminal, until the process ends; however it ends, the terminal is given back. */
export class TopScreen {
  #problem: string | undefined;
  #firstRow = 0;

  constructor(
    private view: TopView,
    private sort: string,
    private readonly actions: TopActions,
  ) {
    const { stdin, stdout } = process;
    process.on('exit', () => this.#leave());
    for (const signal of SIGNALS) {
      process.once(signal, () => {
        this.#leave();
        process.kill(process.pid, signal);
      });
    }
    process.on('SIGCONT', () => this.#enter());
    stdout.on('resize', () => this.#draw());
    if (stdin.isTTY) {
      emitKeypressEvents(stdin);
      stdin.on('keypress', (_text: string, key: Key) => this.#press(key));
    }
    this.#enter();
  }

  /** Shows new numbers. */
  show(view: TopView): void {
    if (view.logger.name !== this.view.logger.name) this.#firstRow = 0;
    this.view = view;
    this.#problem = undefined;
    this.#draw();
  }

  /** Says why the numbers are old. */
  showProblem(problem: string): void {
    this.#problem = problem;
    this.#draw();
  }

  #enter(): void {
    if (process.stdin.isTTY) process.stdin.setRawMode(true);
    process.stdout.write(ENTER);
    this.#draw();
  }

  #leave(): void {
    process.stdout.write(LEAVE);
    if (process.stdin.isTTY) process.stdin.setRawMode(false);
  }

  #press({ name, ctrl }: Key): void {
    if (name === 'q' || name === 'escape' || (ctrl && name === 'c')) process.exit(0);
    if (ctrl && name === 'z' && process.platform !== 'win32') {
      this.#leave();
      // To the whole job, as the terminal would send it: npx must stop too.
      process.kill(0, 'SIGTSTP');
      return;
    }
    const keys = sortKeys(this.view);
    const sideways = { left: keys.length - 1, right: 1 }[name ?? ''];
    if (sideways) this.sort = keys[(keys.indexOf(this.#sortKey()) + sideways) % keys.length]!;
    const page = this.#rowsPerPage();
    const steps = { up: -1, down: 1, pageup: -page, pagedown: page, home: -1e9, end: 1e9 };
    this.#firstRow += steps[name as keyof typeof steps] ?? 0;
    if (name === 'tab') this.actions.nextLogger();
    if (name === 't') this.actions.toggleTotals();
    this.#draw();
  }

  /** Another logger may lack the percentile that was picked. */
  #sortKey(): string {
    return sortKeys(this.view).includes(this.sort) ? this.sort : 'time';
  }

  #rowsPerPage(): number {
    return Math.max(1, (process.stdout.rows || 24) - FRAME_LINES);
  }

  #draw(): void {
    const { view } = this;
    const width = process.stdout.columns || 80;
    const rows = this.#rowsPerPage();
    const count = view.snapshot.tags.length;
    const firstRow = Math.max(0, Math.min(this.#firstRow, count - rows));
    this.#firstRow = firstRow;
    const [titles, ...body] = topLines(view, this.#sortKey(), { width, firstRow, rows });
    if (count === 0) body.push(`No timings ${view.isTotals ? 'yet' : 'in this period'}.`);
    const place = count > rows ? `${firstRow + 1}-${firstRow + body.length} of ${count}  ` : '';
    const keys = `q quit  ←→ sort  ↑↓ scroll  t ${view.isTotals ? 'period' : 'totals'}  tab logger`;
    const alert = this.#problem ? `Not updating: ${this.#problem}` : warningsOf(view).join('; ');

    const line = (text: string, style?: Style): string => styled(style, clipped(text, width));
    const lines = [
      line(headline(view), 'bold'),
      line(printable(alert), this.#problem ? 'red' : 'yellow'),
      line(padEnd(titles!, width), 'inverse'),
      ...Array.from({ length: rows }, (_, at) =>
        line(body[at] ?? '', this.#problem ? 'dim' : undefined),
      ),
      line(place + keys, 'dim'),
    ].slice(0, process.stdout.rows || undefined);
    // Each line is erased before it is drawn: afterwards, that would take a full line's last cell.
    process.stdout.write(lines.map((text, at) => `\x1b[${at + 1};1H\x1b[2K${text}`).join(''));
  }
}
