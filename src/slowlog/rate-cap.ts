import type { Suppressed } from './entry.js';

/** The stretch that `maxPerSecond` is about. */
export const WINDOW_MS = 1000;

/** Lets a number of slow entries through each second, and keeps count of the rest. */
export class RateCap {
  suppressed: Suppressed | undefined;
  #windowEndMs = -Infinity;
  #admitted = 0;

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
    this.suppressed ??= { count: 0, slowestTag: tag, slowestMs: ms };
    const { suppressed } = this;
    suppressed.count += count;
    if (ms > suppressed.slowestMs) {
      suppressed.slowestMs = ms;
      suppressed.slowestTag = tag;
    }
  }

  /** What was kept out since the last call. */
  take(): Suppressed | undefined {
    const { suppressed } = this;
    this.suppressed = undefined;
    return suppressed;
  }
}
