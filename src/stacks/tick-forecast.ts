import { TICK_MS } from './protocol.js';

/** The loop wakes this long before a signal is due. */
const LEAD_MS = 6;
const MIN_TRUST_MS = 2 * TICK_MS;
const MAX_TRUST_MS = 32 * TICK_MS;

/**
 * Foresees the profiler's signals. When one interrupts the event loop's wait, libuv forgets that
 * wait, and `eventLoopUtilization()` counts it as work: an idle app would read 1. Waking the loop
 * just before each signal leaves only a few milliseconds to forget.
 */
export class TickForecast {
  #tickMs: number;
  #periodMs = TICK_MS;
  #trustMs = MIN_TRUST_MS;

  constructor(startedMs: number) {
    this.#tickMs = startedMs;
  }

  /** How long the forecast holds. Each signal comes a little late, and more so on a busy machine. */
  get trustMs(): number {
    return this.#trustMs;
  }

  /** Takes the times of the latest signals, in order. */
  learn(ticksMs: readonly number[]): void {
    const lastMs = ticksMs.at(-1);
    if (lastMs === undefined || lastMs <= this.#tickMs) return;
    const periods = Math.round((lastMs - this.#tickMs) / this.#periodMs);
    const missMs = Math.abs(lastMs - this.#tickMs - periods * this.#periodMs);
    const trustMs = missMs < LEAD_MS / 2 ? this.#trustMs * 2 : this.#trustMs / 2;
    this.#trustMs =
      missMs > 2 * LEAD_MS ? MIN_TRUST_MS : Math.min(MAX_TRUST_MS, Math.max(MIN_TRUST_MS, trustMs));
    this.#tickMs = lastMs;
    // Waking too early costs little, and waking too late costs the whole wait.
    const gapsMs = ticksMs.slice(1).map((ms, i) => ms - ticksMs[i]!);
    const shortestMs = Math.min(...gapsMs);
    this.#periodMs = shortestMs >= TICK_MS && shortestMs < TICK_MS + 0.3 ? shortestMs : TICK_MS;
  }

  /** The next time at which the loop should wake. */
  wakeAfter(nowMs: number): number {
    const periods = Math.ceil((nowMs + 2 * LEAD_MS - this.#tickMs) / this.#periodMs);
    const wakeMs = this.#tickMs + periods * this.#periodMs - LEAD_MS;
    const earlierMs = wakeMs - this.#periodMs;
    return earlierMs > nowMs + 2 ? earlierMs : wakeMs;
  }
}
