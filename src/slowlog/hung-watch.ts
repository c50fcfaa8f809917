import type { Clock } from '../host/clock.js';
import type { Observed } from '../record/trace.js';

/** Beyond this many running stopwatches, further ones are not watched. */
const MAX_WATCHED = 10_000;

/** Reports each stopwatch once that still runs after `afterMs`. One timer serves all of them. */
export class HungWatch {
  /** In the order of their starts. */
  readonly #running = new Set<Observed>();
  #cancel: (() => void) | undefined;

  constructor(
    private readonly clock: Clock,
    private afterMs: number,
    private readonly onHung: (stopWatch: Observed) => void,
  ) {}

  add(stopWatch: Observed): void {
    if (this.#running.size < MAX_WATCHED) this.#running.add(stopWatch);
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
    for (const stopWatch of this.#running) {
      const leftMs = stopWatch.startedMs + this.afterMs - nowMs;
      if (leftMs > 0) {
        (this.#cancel as (() => void) | undefined)?.();
        this.#cancel = this.clock.schedule(() => this.#check(), Math.ceil(leftMs));
        return;
      }
      this.#running.delete(stopWatch);
      // One that was paused for some of the time is not hung.
      if (stopWatch.elapsedAt(nowMs) >= this.afterMs - 1e-6) this.onHung(stopWatch);
    }
  }
}
