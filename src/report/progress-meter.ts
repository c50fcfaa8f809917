/// <reference lib="esnext.disposable" preserve="true" />
import { writeStdio } from '../host/stdio.js';
import { type Clock, systemClock } from '../record/clock.js';
import { formatAmount } from '../text/amount.js';
import { boundedText, MAX_TAG_LENGTH } from '../text/bounded.js';
import { printable } from '../text/escape.js';
import { formatDuration } from '../text/time.js';

/** Options of a progress meter. */
export interface ProgressOptions {
  /** What is counted, in the plural. Default: `items`. */
  itemName?: string;
  /** How many are expected. Without it there is no share and no time left. */
  total?: number;
  /** Where it writes. Default: stderr. */
  output?: { write(text: string): unknown; readonly isTTY?: boolean };
  /** The least time between two reports. Default: 100 on a terminal, and 10,000 elsewhere. */
  intervalMs?: number;
  /** Default: the process's monotonic clock. */
  clock?: Clock;
}

const REDRAW_MS = 100;
const LINE_MS = 10_000;
/** Back to the line's start, with wrapping off: a wrapped line could not be drawn over. */
const BEGIN_REDRAW = '\r\x1b[?7l';
const END_REDRAW = '\x1b[K\x1b[?7h';

/**
 * Shows how far a long job is: one line that redraws on a terminal, and a line now and then
 * elsewhere. It has no timer and writes from `tick()`, so it works in a loop that never yields.
 */
export class ProgressMeter {
  /** How many are expected. It may be set while the job runs. */
  total: number | undefined;
  readonly #itemName: string;
  readonly #output: ProgressOptions['output'];
  readonly #redraws: boolean;
  readonly #intervalMs: number;
  readonly #clock: Clock;
  readonly #startMs: number;
  #nextMs: number;
  #endMs: number | undefined;
  #count = 0;

  /** A meter whose time runs from now. */
  constructor(options: ProgressOptions = {}) {
    this.total = options.total;
    this.#itemName = printable(boundedText(options.itemName ?? 'items', MAX_TAG_LENGTH));
    this.#output = options.output;
    this.#redraws =
      (options.output ?? process.stderr).isTTY === true && process.env.TERM !== 'dumb';
    this.#intervalMs = options.intervalMs ?? (this.#redraws ? REDRAW_MS : LINE_MS);
    this.#clock = options.clock ?? systemClock;
    this.#startMs = this.#clock.now();
    this.#nextMs = this.#startMs + this.#intervalMs;
  }

  /** How many are done. */
  get count(): number {
    return this.#count;
  }

  /** Counts items as done, and reports if that is due. */
  tick(count = 1): this {
    if (this.#endMs !== undefined || !Number.isFinite(count)) return this;
    this.#count += count;
    const nowMs = this.#clock.now();
    if (nowMs >= this.#nextMs) {
      this.#nextMs = nowMs + this.#intervalMs;
      this.#report();
    }
    return this;
  }

  /** Writes the last line, with the time taken. Later calls change nothing. */
  stop(): this {
    if (this.#endMs !== undefined) return this;
    this.#endMs = this.#clock.now();
    this.#report();
    return this;
  }

  /** Such as `2,500 of 10,000 rows (25%), 125/s, 1 min 0 s left`. */
  toString(): string {
    const count = this.#count;
    const { total = 0 } = this;
    const elapsedMs = (this.#endMs ?? this.#clock.now()) - this.#startMs;
    const parts = [
      total > 0
        ? `${formatAmount(count)} of ${formatAmount(total)} ${this.#itemName} (${Math.floor((count * 100) / total)}%)`
        : `${formatAmount(count)} ${this.#itemName}`,
    ];
    const hasRate = count > 0 && elapsedMs > 0;
    if (hasRate) parts.push(`${formatAmount((count * 1000) / elapsedMs)}/s`);
    if (this.#endMs !== undefined) parts.push(`took ${spanText(elapsedMs)}`);
    else if (hasRate && total > count) {
      parts.push(`${spanText(((total - count) * elapsedMs) / count)} left`);
    }
    return parts.join(', ');
  }

  /** Stops it at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.stop();
  }

  #report(): void {
    const line = this.#redraws ? `${BEGIN_REDRAW}${this}${END_REDRAW}` : `${this}`;
    const text = this.#redraws && this.#endMs === undefined ? line : `${line}\n`;
    try {
      if (this.#output) this.#output.write(text);
      else writeStdio('stderr', Buffer.from(text), true);
    } catch {
      // A closed or full pipe costs the report, never the job.
    }
  }
}

function spanText(ms: number): string {
  if (ms < 9950) return formatDuration(Number(ms.toPrecision(2)));
  const seconds = Math.round(ms / 1000);
  if (seconds < 60) return `${seconds} s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
  const minutes = Math.round(seconds / 60);
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}
