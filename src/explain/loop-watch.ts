import hooks, { type PerformanceEntry, performance } from 'node:perf_hooks';
import { systemClock } from '../host/clock.js';
import { processWide } from '../host/process-wide.js';
import { clearTimeout, setImmediate, setTimeout } from '../host/timers.js';
import { asNobody } from '../record/current.js';
import type { Stretch } from '../record/step-record.js';
import type { Moment, Observed } from '../record/trace.js';
import { Callback } from './callback.js';
import { ProcessorWait } from './processor-wait.js';
import { NO_STALLS, type Ownership, StallLog, type Stalls } from './stalls.js';
import { SHORT_MS, Turn } from './turn.js';

/** How often the event loop is asked for a turn while timings run. */
const BEAT_MS = 20;
/** Timings that only wait, such as open streams, slow the beat to a twentieth of their silence. */
const SILENCE_PER_BEAT = 20;
const SLOWEST_BEAT_MS = 1000;
/** A turn with this much work has held the loop, and one with less has kept it busy. */
const HELD_FROM_MS = 20;
const BUSY_FROM_MS = 2;
/** A timer is not this late unless something has kept it from running. */
const LATE_FROM_MS = 10;
/** The loop's idle time is read at most this often. */
const READ_EVERY_MS = 0.5;
/** These bound the cost in a busy app. Each reading earns the mark of one more callback's end. */
const MARKED_TURNS_PER_BEAT = 16;
const MAX_MARKED_CALLBACKS = 16;
const MOMENTS_PER_READING = 12;

const RESOLVED = Promise.resolve();
/** Taken as the package loads, so that fake timers do not hold our ticks back. */
const { nextTick } = process;

/**
 * Notes when the event loop was held and by whom, without a hook on each callback.
 *
 * Every start and stop of a timing or a step is a moment at which we know whose code runs. The
 * loop's idle time tells how long it worked between two moments. That run belongs to the timing
 * seen before it in the same callback, or to the one seen just after it, if no timer, tick or
 * immediate of ours came in between. Runs are kept only when their turn of the loop was long.
 */
class Watch {
  readonly #collections = new StallLog();
  readonly #starved = new StallLog();
  readonly #holds = new StallLog();
  readonly #busy = new StallLog();
  readonly #turn = new Turn();
  readonly #callback = new Callback();
  readonly #processor = new ProcessorWait();
  readonly #observer = new hooks.PerformanceObserver((list) => this.#note(list.getEntries()));
  #timer: NodeJS.Timeout | undefined;
  /** The timer's delay, or 0 while the watch sleeps. */
  #beatMs = 0;
  #dueMs = 0;
  #turnsToMark = 0;
  #callbacksToMark = 0;
  #momentsToSee = 0;
  #marksCallback = false;

  /** When the idle time was last read, and what it was. */
  #readMs = 0;
  #idleMs = 0;
  /** When a timing was last seen. */
  #activeMs = 0;

  constructor() {
    this.#observer.observe({ entryTypes: ['gc'] });
  }

  see(timing: Observed, moment: Moment, nowMs: number): boolean {
    // A driver may report a step some time after its end.
    if (nowMs < this.#activeMs) return false;
    if (this.#beatMs === 0) this.#wake(nowMs);
    this.#activeMs = nowMs;
    const hasRun = moment !== 'begins' && moment !== 'resumes' && moment !== 'passes';
    const isLong = this.#read(nowMs, timing, hasRun);
    if (this.#beatMs > BEAT_MS) this.#beat(nowMs);
    if (--this.#momentsToSee <= 0) shared.gate.fromMs = this.#readMs + READ_EVERY_MS;
    if (!this.#marksCallback && this.#callbacksToMark > 0 && moment !== 'ends') {
      this.#callbacksToMark--;
      this.#marksCallback = true;
      void RESOLVED.then(this.#afterMicrotasks);
    }
    if (this.#marksCallback) this.#callback.see(timing, moment === 'passes' ? 'ends' : moment);
    return isLong && hasRun;
  }

  within(stretch: Stretch): Stalls {
    this.#note(this.#observer.takeRecords());
    // A hold that has just happened, or still goes on, has had no beat to end it.
    if (this.#beatMs > 0) this.#endTurn(systemClock.now());
    return {
      collections: this.#collections.within(stretch),
      starved: this.#starved.within(stretch),
      holds: this.#holds.within(stretch),
      busy: this.#busy.within(stretch),
    };
  }

  stop(): void {
    this.#observer.disconnect();
    this.#processor.close();
    clearTimeout(this.#timer);
    this.#turnsToMark = 0;
  }

  #note(entries: readonly PerformanceEntry[]): void {
    const shiftMs = systemClock.now() - performance.now();
    for (const { startTime, duration } of entries) {
      this.#collections.add({ fromMs: startTime + shiftMs, toMs: startTime + shiftMs + duration });
    }
  }

  #wake(nowMs: number): void {
    this.#readMs = nowMs;
    this.#momentsToSee = MOMENTS_PER_READING;
    this.#idleMs = performance.nodeTiming.idleTime;
    asNobody(() => this.#arm(BEAT_MS, nowMs));
  }

  #beat(nowMs: number): void {
    const isSilent = this.#activeMs < this.#dueMs - this.#beatMs;
    const sleeps = isSilent && [...shared.users].every(({ open }) => open === 0);
    this.#endTurn(nowMs);
    if (sleeps) {
      this.#beatMs = this.#turnsToMark = 0;
      return;
    }
    const slowMs = Math.floor((nowMs - this.#activeMs) / SILENCE_PER_BEAT / BEAT_MS) * BEAT_MS;
    this.#arm(Math.min(SLOWEST_BEAT_MS, Math.max(BEAT_MS, slowMs)), nowMs);
  }

  #arm(beatMs: number, nowMs: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(this.#onTimer, beatMs).unref();
    this.#beatMs = beatMs;
    this.#dueMs = nowMs + beatMs;
    this.#processor.skip();
    if (this.#turnsToMark === 0) setImmediate(this.#markTurn).unref();
    this.#turnsToMark = MARKED_TURNS_PER_BEAT;
    this.#callbacksToMark = MAX_MARKED_CALLBACKS;
  }

  readonly #onTimer = (): void => this.#beat(systemClock.now());

  /** An immediate that is not referenced wakes no loop, and runs at the end of its next turn. */
  readonly #markTurn = (): void => {
    if (this.#turnsToMark === 0) return;
    this.#endTurn(systemClock.now());
    if (--this.#turnsToMark > 0) setImmediate(this.#markTurn).unref();
  };

  /** A tick that a microtask queues runs when the callback and all its promises are done. */
  readonly #afterMicrotasks = (): void => nextTick(this.#markCallback);

  readonly #markCallback = (): void => {
    this.#marksCallback = false;
    this.#read(systemClock.now(), undefined, false);
    this.#callback.end();
  };

  #endTurn(nowMs: number): void {
    this.#read(nowMs, undefined, false);
    const { workedMs, longestMs } = this.#turn;
    // Where the marks have run out, the work may be that of many light turns.
    const isOneTurn = this.#turnsToMark > 0;
    const isLate = nowMs - this.#dueMs >= LATE_FROM_MS;
    const isLong = longestMs >= HELD_FROM_MS && this.#beatMs === BEAT_MS;
    const isHeld = isLong || (workedMs >= HELD_FROM_MS && (isOneTurn || isLate));
    const isBusy = isOneTurn && workedMs >= BUSY_FROM_MS;
    this.#turn.end(nowMs, isHeld ? this.#holds : isBusy ? this.#busy : undefined);
  }

  /** Accounts for the time since the last reading. Tells whether that was a long run. */
  #read(nowMs: number, seen: Observed | undefined, hasRun: boolean): boolean {
    const gapMs = nowMs - this.#readMs;
    if (gapMs < READ_EVERY_MS) return false;
    const idleMs = performance.nodeTiming.idleTime;
    const restedMs = Math.min(gapMs, idleMs - this.#idleMs);
    let fromMs = this.#readMs + restedMs;
    this.#readMs = nowMs;
    this.#idleMs = idleMs;
    this.#momentsToSee = MOMENTS_PER_READING;
    if (this.#callbacksToMark < MAX_MARKED_CALLBACKS) this.#callbacksToMark++;
    const ownership =
      gapMs < SHORT_MS ? undefined : this.#callback.ownership(hasRun ? seen : undefined);
    if (ownership) fromMs += this.#noteStarved(restedMs, fromMs, nowMs, ownership);
    else this.#processor.allow(nowMs - fromMs);
    const isLong = nowMs - fromMs >= SHORT_MS;
    if (ownership && isLong) this.#turn.addLong(fromMs, nowMs, ownership);
    else this.#turn.addShort(fromMs, nowMs, seen ?? this.#callback.running);
    return isLong;
  }

  /** Notes the waits for a processor in a rest and the work after it. Gives those in the work. */
  #noteStarved(restedMs: number, wokeMs: number, nowMs: number, ownership: Ownership): number {
    const { inWorkMs, elsewhereMs } = this.#processor.take(nowMs - wokeMs);
    // The loop never rests while a timer is due, unless the whole process is paused.
    const oversleptMs = wokeMs - this.#dueMs >= LATE_FROM_MS ? wokeMs - this.#dueMs : 0;
    const inRestMs = Math.min(restedMs, Math.max(elsewhereMs, oversleptMs));
    if (inRestMs >= 1) this.#starved.add({ fromMs: wokeMs - inRestMs, toMs: wokeMs });
    if (inWorkMs < 1) return 0;
    const toMs = wokeMs + inWorkMs;
    this.#starved.add({ fromMs: wokeMs, toMs, ...ownership, workMs: nowMs - toMs });
    return inWorkMs;
  }
}

/** Somebody who wants the watch. It sleeps while none of them has a timing open. */
interface User {
  readonly open: number;
}

const shared = processWide('loopWatch', () => ({
  users: new Set<User>(),
  watch: undefined as Watch | undefined,
  gate: { fromMs: -Infinity },
}));

/** The thread's one watch. It runs only while somebody wants it, and keeps no process alive. */
export const loopWatch = {
  /** Until this reading of the clock, the watch has seen enough of short timings. */
  gate: shared.gate as { readonly fromMs: number },

  setWanted(user: User, wanted: boolean): void {
    if (wanted) shared.users.add(user);
    else shared.users.delete(user);
    if (shared.users.size > 0) {
      shared.watch ??= new Watch();
    } else {
      shared.watch?.stop();
      shared.watch = undefined;
    }
  },

  /**
   * Takes a moment of a timing, with a reading of the system clock. Tells whether it ends a long
   * run of that timing's code.
   */
  see(timing: Observed, moment: Moment, nowMs: number): boolean {
    return shared.watch?.see(timing, moment, nowMs) === true;
  },

  within(stretch: Stretch): Stalls {
    return shared.watch?.within(stretch) ?? NO_STALLS;
  },
};
