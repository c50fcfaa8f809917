import { type Clock, epochNow } from '../host/clock.js';
import type { Statistics } from './statistics.js';

/** Called when a period has ended, with the multiple of its length at which it did. */
type OnPeriodEnd = (end: number) => void;

/**
 * Ends periods on multiples of their length on the wall clock. It looks at that clock on every
 * tick, so a step of it or a blocked event loop ends one period, not many and not none.
 */
export class PeriodTimer {
  readonly #statistics: Statistics;
  readonly #clock: Clock;
  readonly #onPeriodEnd: OnPeriodEnd;
  #periodMs = 0;
  #tickMs = 0;
  #nextEnd = 0;
  #epochOffsetMs: number;
  #cancel: (() => void) | undefined;

  constructor(statistics: Statistics, onPeriodEnd: OnPeriodEnd) {
    const { clock } = statistics;
    this.#statistics = statistics;
    this.#clock = clock;
    this.#onPeriodEnd = onPeriodEnd;
    this.#epochOffsetMs = clock.toEpochMs(0);
  }

  /** Starts, or changes to other lengths. */
  run(periodMs: number, tickMs: number): void {
    const now = epochNow(this.#clock);
    if (periodMs !== this.#periodMs) this.#nextEnd = endAfter(now, periodMs);
    this.#periodMs = periodMs;
    this.#tickMs = tickMs;
    this.#wait(now);
  }

  stop(): void {
    this.#cancel?.();
  }

  #wait(now: number): void {
    this.stop();
    const delayMs = Math.max(1, Math.min(this.#tickMs, this.#nextEnd - now));
    this.#cancel = this.#clock.schedule(() => this.#tick(), delayMs);
  }

  #tick(): void {
    const now = epochNow(this.#clock);
    const offsetMs = this.#clock.toEpochMs(0);
    const backMs = this.#epochOffsetMs - offsetMs;
    this.#epochOffsetMs = offsetMs;
    const ended = now >= this.#nextEnd;
    const steppedBack = now < this.#nextEnd - this.#periodMs - 1000 || backMs > 1000;
    if (ended || steppedBack) this.#nextEnd = endAfter(now, this.#periodMs);
    // First, so that a listener may stop the timer or change the period.
    this.#wait(now);
    if (steppedBack) this.#statistics.stepBack(Math.max(backMs, 0));
    const end = this.#nextEnd - this.#periodMs;
    if (ended && this.#statistics.isOpenAt(end)) this.#onPeriodEnd(end);
    else this.#statistics.drain();
  }
}

function endAfter(epochMs: number, periodMs: number): number {
  return (Math.floor(epochMs / periodMs) + 1) * periodMs;
}
