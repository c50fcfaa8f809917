import type { Clock } from '../host/clock.js';
import type { Suppressed } from './entry.js';

/** The stretch that `maxPerSecond` is about. */
const WINDOW_MS = 1000;

/** Lets a number of slow entries through each second, and reports the rest in one summary. */
export class RateCap {
  #suppressed: Suppressed | undefined;
  #cancelSummary: (() => void) | undefined;
  #windowEndMs = -Infinity;
  #admitted = 0;

  constructor(
    private readonly clock: Clock,
    private readonly onSummary: (suppressed: Suppressed) => void,
  ) {}

  admits(nowMs: number, maxPerSecond: number): boolean {
    if (nowMs >= this.#windowEndMs) {
      this.#windowEndMs = nowMs + WINDOW_MS;
      this.#admitted = 0;
    }
    if (this.#admitted >= maxPerSecond) return false;
    this.#admitted++;
    return true;
  }

  /** Counts timings that were kept out, the slowest of which had this tag and length. */
  suppress(count: number, tag: string, ms: number): void {
    this.#suppressed ??= { count: 0, slowestTag: tag, slowestMs: ms };
    const suppressed = this.#suppressed;
    suppressed.count += count;
    if (ms > suppressed.slowestMs) {
      suppressed.slowestMs = ms;
      suppressed.slowestTag = tag;
    }
    this.#cancelSummary ??= this.clock.schedule(() => this.flush(), WINDOW_MS);
  }

  /** Reports now what was kept out since the last summary, and leaves no timer. */
  flush(): void {
    this.#cancelSummary?.();
    this.#cancelSummary = undefined;
    const suppressed = this.#suppressed;
    this.#suppressed = undefined;
    if (suppressed) this.onSummary(suppressed);
  }
}
