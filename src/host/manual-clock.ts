import type { Clock } from './clock.js';

interface Timer {
  dueMs: number;
  callback: () => void;
}

/** A clock that moves only when told to. Give it to a StopWatch, or to a logger as `clock`. */
export class ManualClock implements Clock {
  #nowMs = 0;
  #epochOffsetMs: number;
  readonly #timers = new Set<Timer>();

  /** Starts at this wall-clock time, by default 2026-01-01T00:00:00Z. */
  constructor(epochMs: number = Date.UTC(2026, 0, 1)) {
    this.#epochOffsetMs = epochMs;
  }

  /** Moves time on, closing each period that ends on the way. */
  advance(ms: number): void {
    if (!(ms >= 0 && ms < Infinity)) throw new RangeError(`cannot advance by ${ms} ms`);
    const targetMs = this.#nowMs + ms;
    for (let timer = this.#firstDue(targetMs); timer; timer = this.#firstDue(targetMs)) {
      this.#timers.delete(timer);
      this.#nowMs = Math.max(this.#nowMs, timer.dueMs);
      timer.callback();
    }
    this.#nowMs = Math.max(this.#nowMs, targetMs);
  }

  /** Steps the wall clock alone, as an operator or NTP would. */
  setWallTime(epochMs: number): void {
    this.#epochOffsetMs = epochMs - this.#nowMs;
  }

  now(): number {
    return this.#nowMs;
  }

  toEpochMs(nowMs: number): number {
    return Math.floor(nowMs + this.#epochOffsetMs);
  }

  schedule(callback: () => void, delayMs: number): () => void {
    const timer = { dueMs: this.#nowMs + delayMs, callback };
    this.#timers.add(timer);
    return () => void this.#timers.delete(timer);
  }

  #firstDue(untilMs: number): Timer | undefined {
    let first: Timer | undefined;
    for (const timer of this.#timers) {
      if (timer.dueMs <= untilMs && (!first || timer.dueMs < first.dueMs)) first = timer;
    }
    return first;
  }
}
