import type { Clock } from '../host/clock.js';
import type { Observed } from '../record/trace.js';

/** Beyond this many running stopwatches, further ones are not watched. */
const MAX_WATCHED = 10_000;

/** Reports each stopwatch once that still runs after `afterMs`. One timer serves all of them. */
export class HungWatch {
  /** Since when each has been watched, the oldest first. */
  readonly #running = new Map<Observed, number>();
  #cancel: (() => void) | undefined;

  constructor(
    private readonly clock: Clock,
    private afterMs: number,
    private readonly onHung: (stopWatch: Observed) => void,
  ) {}

  add(stopWatch: Observed, nowMs: number): void {
    if (this.#running.size < MAX_WATCHED) this.#running.set(stopWatch, nowMs);
    this.#cancel ??= this.clock.schedule(() => this.#check(), this.afterMs);
  }

  delete(stopWatch: Observed): void {
    this.#running.delete(stopWatch);
  }

  setAfter(afterMs: number): void {
    if (afterMs === this.afterMs) return;
    this.afterMs = afterMs;
    this.#cancel?.();
    this.#cancel = this.clock.schedule(() => this.#check(), 0);
  }

  stop(): void {
    this.#cancel?.();
    this.#running.clear();
  }

  #check(): void {
    this.#cancel = undefined;
    const nowMs = this.clock.now();
    for (const [stopWatch, sinceMs] of this.#running) {
      const leftMs = sinceMs + this.afterMs - nowMs;
      if (leftMs > 0) {
        (this.#cancel as (() => void) | undefined)?.();
        this.#cancel = this.clock.schedule(() => this.#check(), Math.ceil(leftMs));
        return;
      }
      this.#running.delete(stopWatch);
      if (stopWatch.elapsedAt(nowMs) >= this.afterMs - 1e-6) this.onHung(stopWatch);
      // One that was paused for some of the time is not hung yet, and gets another round.
      else if (stopWatch.isRunning) this.#running.set(stopWatch, nowMs);
    }
  }
}
