import { HELD_FROM_MS } from '../protocol.js';

const MIN_GAP_MS = 10;
const MAX_GAP_MS = 100;
/** A loop that is held all the time gets one sample in this long, once the burst is used up. */
const STEADY_GAP_MS = 50;
const BURST = 200;
/** After each this many samples, all times double. */
const SAMPLES_OF_STAGE = 25_000;
const STAGES = 7;

/**
 * Decides when the next sample is due. V8 keeps the title of every profile for as long as its
 * profiler lives, about 100 bytes for each sample, and a new profiler would stall the process. So
 * samples get rarer as they add up, and in the end only the profiler's own remain.
 */
export class Pace {
  #taken = 0;
  /** The time by which the samples so far would have been due at the steady rate. */
  #paidUpMs = -Infinity;

  constructor(private readonly onSpent: () => void) {}

  /** How long to wait before a sample of a loop that has been held since `sinceMs`. */
  waitMs(sinceMs: number, sampledMs: number, nowMs: number): number {
    if (this.#taken >= STAGES * SAMPLES_OF_STAGE) return Infinity;
    const gapMs = Math.min(MAX_GAP_MS, Math.max(MIN_GAP_MS, (sampledMs - sinceMs) / 4));
    const dueMs = Math.max(
      sinceMs + HELD_FROM_MS * this.#scale,
      sampledMs + gapMs * this.#scale,
      this.#paidUpMs - BURST * STEADY_GAP_MS,
    );
    return dueMs - nowMs;
  }

  spend(nowMs: number): void {
    this.#paidUpMs = Math.max(this.#paidUpMs, nowMs) + STEADY_GAP_MS * this.#scale;
    if (++this.#taken === STAGES * SAMPLES_OF_STAGE) this.onSpent();
  }

  get #scale(): number {
    return 2 ** Math.floor(this.#taken / SAMPLES_OF_STAGE);
  }
}
