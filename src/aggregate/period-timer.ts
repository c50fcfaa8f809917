import { type Clock, epochNow } from '../host/clock.js';

/** What a period timer drives. */
export interface PeriodTarget {
  /** A period has ended at this multiple of its length. */
  onPeriodEnd(end: number): void;
  /** The wall clock was set back by this much. */
  onStepBack(ms: number): void;
  onTick?(): void;
}

/**
 * Ends periods on multiples of their length on the wall clock. It looks at that clock on every
 * tick, so a step of it or a blocked event loop ends one period, not many and not none.
 */
export class PeriodTimer {
  readonly #clock: Clock;
  readonly #target: PeriodTarget;
  #periodMs = 0;
  #tickMs = 0;
  #nextEnd = 0;
  #epochOffsetMs: number;
  #cancel: (() => void) | undefined;

  constructor(clock: Clock, target: PeriodTarget) {
    this.#clock = clock;
    this.#target = target;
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
    if (steppedBack) this.#target.onStepBack(Math.max(backMs, 0));
    if (ended) this.#target.onPeriodEnd(this.#nextEnd - this.#periodMs);
    else this.#target.onTick?.();
  }
}

function endAfter(epochMs: number, periodMs: number): number {
  return (Math.floor(epochMs / periodMs) + 1) * periodMs;
}
