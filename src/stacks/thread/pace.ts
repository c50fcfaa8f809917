import { HELD_FROM_MS } from '../protocol.js';

const MIN_GAP_MS = 10;
const MAX_GAP_MS = 100;
/** A loop that is held all the time gets one sample in this long, once the burst is used up. */
const STEADY_GAP_MS = 50;
const BURST = 200;
/** After each this many samples, the steady rate halves. */
const SAMPLES_OF_STAGE = 10_000;
/** Waits within one held stretch grow with the stages up to this factor. */
const MAX_STRETCH = 8;

/**
 * Decides when the next sample is due. V8 keeps the title of every profile for as long as its
 * profiler lives, about 100 bytes for each sample, and a new profiler would stall the process. So
 * the steady rate falls as samples add up. A burst is left for the first holds after a calm time.
 */
export class Pace {
  #taken = 0;
  #sampledMs = -Infinity;
  /** The time by which the samples so far would have been due at the steady rate. */
  #paidUpMs = -Infinity;

  /** How long to wait before a sample of a loop that has been held since `sinceMs`. */
  waitMs(sinceMs: number, nowMs: number): number {
    const sampledMs = this.#sampledMs;
    const burstMs = BURST * STEADY_GAP_MS * this.#scale;
    // The second half of the burst is kept for long holds, or short ones would use it all.
    const isScarce = this.#paidUpMs - nowMs > burstMs / 2;
    const stretch = isScarce ? Math.min(MAX_STRETCH, 2 * this.#scale) : 1;
    const gapMs = Math.min(MAX_GAP_MS, Math.max(MIN_GAP_MS, (sampledMs - sinceMs) / 4));
    const dueMs = Math.max(
      sinceMs + HELD_FROM_MS * stretch,
      sampledMs + gapMs * stretch,
      this.#paidUpMs - burstMs,
    );
    return dueMs - nowMs;
  }

  spend(nowMs: number): void {
    this.#paidUpMs = Math.max(this.#paidUpMs, nowMs) + STEADY_GAP_MS * this.#scale;
    this.#sampledMs = nowMs;
    this.#taken++;
  }

  get #scale(): number {
    return 2 ** Math.floor(this.#taken / SAMPLES_OF_STAGE);
  }
}
