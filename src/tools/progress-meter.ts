/// <reference lib="esnext.disposable" preserve="true" />
import { type Clock, systemClock } from '../host/clock.js';
import type { Progress } from './progress-line.js';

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
    this.#itemName = options.itemName ?? 'items';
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
    return progressLine().progressText(this.#progress());
  }

  /** Stops it at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.stop();
  }

  #report(): void {
    progressLine().writeProgress(this.#progress(), this.#redraws, this.#output);
  }

  #progress(): Progress {
    return {
      itemName: this.#itemName,
      count: this.#count,
      total: this.total ?? 0,
      elapsedMs: (this.#endMs ?? this.#clock.now()) - this.#startMs,
      ended: this.#endMs !== undefined,
    };
  }
}

function progressLine(): typeof import('./progress-line.js') {
  return require('./progress-line.js');
}
