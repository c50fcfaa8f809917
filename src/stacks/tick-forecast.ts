import { TICK_MS } from './protocol.js';

/** The loop wakes this long before a signal is due. */
const LEAD_MS = 6;
/** It wakes again at these times after that, for as long as signals come as late as this. */
const AGAIN_MS = [20, 40, 60];
const MIN_TRUST_MS = 2 * TICK_MS;
const MAX_TRUST_MS = 32 * TICK_MS;

/**
 * Foresees the profiler's signals. When one interrupts the event loop's wait, libuv forgets that
 * wait, and `eventLoopUtilization()` counts it as work: an idle app would read 1. Waking the loop
 * just before each signal leaves only a few milliseconds to forget.
 *
 * Waking too early costs the difference, and waking too late costs the whole wait. Signals are never
 * less than a tick apart, so the forecast counts whole ticks, and errs on the early side.
 */
export class TickForecast {
  #tickMs: number;
  #trustMs = MIN_TRUST_MS;
  /** By how much the last forecast was early. */
  #missMs = 0;

  /** Takes a time shortly before the profiler started. */
  constructor(startedMs: number) {
    this.#tickMs = startedMs;
  }

  /** How long the forecast holds. Each signal comes a little late, and more so on a busy machine. */
  get trustMs(): number {
    return this.#trustMs;
  }

  /** Takes the times at which the latest signals were handled, in order. */
  learn(ticksMs: readonly number[]): void {
    const lastMs = ticksMs.at(-1);
    if (lastMs === undefined || lastMs <= this.#tickMs) return;
    // A signal may have been handled long after it was sent, which the one before it gives away.
    const beforeMs = ticksMs.at(-2) ?? lastMs;
    const tickMs = Math.min(lastMs, beforeMs + wholeTicksMs(lastMs - beforeMs));
    this.#missMs = Math.abs(lastMs - this.#tickMs - wholeTicksMs(lastMs - this.#tickMs));
    this.#tickMs = tickMs;
    if (this.#missMs < LEAD_MS / 2) this.#trustMs = Math.min(MAX_TRUST_MS, this.#trustMs * 2);
    else if (this.#missMs > LEAD_MS) this.#trustMs = Math.max(MIN_TRUST_MS, this.#trustMs / 2);
  }

  /** The next time at which the loop should wake. */
  wakeAfter(nowMs: number): number {
    const firstMs = this.#tickMs - LEAD_MS;
    const lastMs = firstMs + Math.floor((nowMs + 1 - firstMs) / TICK_MS) * TICK_MS;
    const again = AGAIN_MS.find((ms) => ms <= this.#missMs + LEAD_MS && lastMs + ms > nowMs + 1);
    return lastMs + (again ?? TICK_MS);
  }
}

function wholeTicksMs(ms: number): number {
  return Math.round(ms / TICK_MS) * TICK_MS;
}
