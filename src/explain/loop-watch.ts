import hooks, { type PerformanceEntry, performance } from 'node:perf_hooks';
import { systemClock } from '../host/clock.js';
import { processWide } from '../host/process-wide.js';
import { clearTimeout, setImmediate, setTimeout } from '../host/timers.js';
import type { Stretch } from '../record/step-record.js';
import type { Moment, Observed } from '../record/trace.js';
import { ProcessorWait } from './processor-wait.js';
import { NO_STALLS, StallLog, type Stalls } from './stalls.js';

/** How often the event loop is asked for a turn while timings run. */
const BEAT_MS = 20;
/** Timings that only wait, such as open streams, slow the beat to a twentieth of their silence. */
const SILENCE_PER_BEAT = 20;
const SLOWEST_BEAT_MS = 1000;
/** The loop was held if it worked this long without a break, or if a beat was this late. */
const HELD_FROM_MS = 20;
const LATE_FROM_MS = 10;
/** The loop's idle time is read at most this often. */
const READ_EVERY_MS = 0.5;
/** Shorter runs are summed up, without an owner if they had several. */
const SHORT_MS = 4;
/** How many turns of the loop are marked after each beat. */
const MARKED_TURNS = 4;
const MAX_RUNS = 512;

interface Run {
  fromMs: number;
  toMs: number;
  owner: Observed | undefined;
  rival: Observed | undefined;
}

/**
 * Notes when the event loop was held and by whom, without a hook on each callback.
 *
 * Every start and stop of a timing or a step is a moment at which we know whose code runs. The
 * loop's idle time tells how long it worked between two moments. That run belongs to the timing
 * seen just before it, if the loop did not rest in between, or to the one seen just after it, if
 * no timer or immediate of ours came first. Runs are kept only when they made a beat late.
 */
class Watch {
  readonly #collections = new StallLog();
  readonly #starved = new StallLog();
  readonly #holds = new StallLog();
  readonly #processor = new ProcessorWait();
  readonly #observer = new hooks.PerformanceObserver((list) => this.#note(list.getEntries()));
  #timer: NodeJS.Timeout | undefined;
  /** The timer's delay, or 0 while the watch sleeps. */
  #beatMs = 0;
  #open = 0;
  #turnsToMark = 0;

  /** The runs since the last beat, and what they add up to. */
  #runs: Run[] = [];
  #sinceMs = 0;
  #dueMs = 0;
  #workedMs = 0;
  #longestMs = 0;
  #wasCalm = true;

  #readMs = 0;
  #idleMs = 0;
  #activeMs = 0;
  #lastMs = 0;
  #lastMoment: Moment = 'passes';
  #lastSeen: Observed | undefined;

  constructor() {
    this.#observer.observe({ entryTypes: ['gc'] });
  }

  /** Counts the timings that run. With none, the watch sleeps. */
  countOpen(change: number): void {
    this.#open = Math.max(0, this.#open + change);
  }

  see(timing: Observed, moment: Moment, nowMs: number): void {
    if (nowMs < this.#lastMs) return;
    if (this.#beatMs === 0) this.#wake(nowMs);
    this.#pass(timing, moment, nowMs);
    this.#activeMs = nowMs;
    if (this.#beatMs > BEAT_MS) this.#beat(nowMs);
  }

  within(stretch: Stretch): Stalls {
    this.#note(this.#observer.takeRecords());
    // A hold that has just happened, or still goes on, has had no beat to end it.
    if (this.#beatMs > 0 && stretch.toMs > this.#sinceMs) this.#settle(systemClock.now());
    return {
      collections: this.#collections.within(stretch),
      starved: this.#starved.within(stretch),
      holds: this.#holds.within(stretch),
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
    this.#readMs = this.#sinceMs = this.#activeMs = nowMs;
    this.#idleMs = performance.nodeTiming.idleTime;
    this.#wasCalm = true;
    this.#processor.take();
    this.#arm(BEAT_MS, nowMs);
  }

  #beat(nowMs: number): void {
    const sleeps = this.#open === 0 && this.#activeMs < this.#sinceMs;
    this.#settle(nowMs);
    if (sleeps) {
      this.#beatMs = this.#turnsToMark = 0;
      return;
    }
    const slowMs = Math.floor((nowMs - this.#activeMs) / SILENCE_PER_BEAT / BEAT_MS) * BEAT_MS;
    this.#arm(Math.min(SLOWEST_BEAT_MS, Math.max(BEAT_MS, slowMs)), nowMs);
  }

  #arm(beatMs: number, nowMs: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#beat(systemClock.now()), beatMs).unref();
    this.#beatMs = beatMs;
    this.#dueMs = nowMs + beatMs;
    if (this.#turnsToMark === 0) setImmediate(this.#markTurn).unref();
    this.#turnsToMark = MARKED_TURNS;
  }

  /** An immediate that is not referenced wakes no loop, and runs at the end of its next turn. */
  readonly #markTurn = (): void => {
    if (this.#turnsToMark === 0) return;
    this.#pass(undefined, 'passes', systemClock.now());
    if (--this.#turnsToMark > 0) setImmediate(this.#markTurn).unref();
  };

  #pass(timing: Observed | undefined, moment: Moment, nowMs: number): void {
    if (nowMs - this.#readMs >= READ_EVERY_MS) this.#read(timing, moment, nowMs);
    this.#lastMs = nowMs;
    this.#lastMoment = moment;
    this.#lastSeen = timing;
  }

  #read(timing: Observed | undefined, moment: Moment, nowMs: number): void {
    const idleMs = performance.nodeTiming.idleTime;
    const restedMs = idleMs - this.#idleMs;
    const gapMs = nowMs - this.#readMs;
    let fromMs = Math.min(nowMs, this.#readMs + restedMs);

    const last = this.#lastMoment;
    const after = moment === 'begins' || moment === 'passes' ? undefined : timing;
    // After the start of a query, a crowded loop has probably gone on to other work.
    const goesOn =
      last === 'begins' || last === 'acts' || (last === 'parks' && this.#wasCalm && !after);
    const before = goesOn && fromMs <= this.#lastMs + 0.02 ? this.#lastSeen : undefined;
    const owner = after ?? before;
    this.#readMs = nowMs;
    this.#idleMs = idleMs;

    const scheduled = gapMs >= SHORT_MS ? this.#processor.take() : undefined;
    if (scheduled) {
      // A wait in the middle of work counts as work, and one after a wake-up counts as rest.
      const inWorkMs = Math.max(0, Math.min(scheduled.waitedMs, nowMs - fromMs - scheduled.ranMs));
      const inRestMs = Math.min(restedMs, scheduled.waitedMs - inWorkMs);
      if (inWorkMs + inRestMs >= 1) {
        this.#starved.add({ fromMs: fromMs - inRestMs, toMs: fromMs + inWorkMs, owner });
        fromMs += inWorkMs;
      }
    }
    this.#addRun(fromMs, nowMs, owner, before === owner ? undefined : before);
  }

  #addRun(fromMs: number, toMs: number, owner?: Observed, rival?: Observed): void {
    const ms = toMs - fromMs;
    this.#workedMs += ms;
    const last = this.#runs.at(-1);
    const follows = last !== undefined && fromMs - last.toMs < READ_EVERY_MS;
    const isSame = follows && owner !== undefined && last.owner === owner && last.rival === rival;
    const areShort = follows && ms < SHORT_MS && last.toMs - last.fromMs < SHORT_MS;
    if (last && (isSame || areShort || this.#runs.length >= MAX_RUNS)) {
      if (!isSame) last.owner = last.rival = undefined;
      last.toMs = toMs;
    } else {
      this.#runs.push({ fromMs, toMs, owner, rival });
    }
    this.#longestMs = Math.max(this.#longestMs, ms);
  }

  #settle(nowMs: number): void {
    this.#pass(undefined, 'passes', nowMs);
    const runs = this.#runs;
    const isLate = nowMs - this.#dueMs >= LATE_FROM_MS;
    // Between slow beats, a run may be the sum of much light work.
    const isLong = this.#longestMs >= HELD_FROM_MS && this.#beatMs === BEAT_MS;
    if (isLong || (isLate && this.#workedMs >= HELD_FROM_MS)) {
      const turn = { fromMs: nowMs - this.#workedMs, toMs: nowMs };
      for (const run of runs) this.#holds.add({ ...run, turn });
    }
    this.#wasCalm = this.#workedMs < (nowMs - this.#sinceMs) / 2;
    this.#runs = [];
    this.#sinceMs = nowMs;
    this.#workedMs = this.#longestMs = 0;
  }
}

const shared = processWide<{ users: Set<object>; watch?: Watch | undefined }>('loopWatch', () => ({
  users: new Set(),
}));

/** The thread's one watch. It runs only while somebody wants it, and keeps no process alive. */
export const loopWatch = {
  setWanted(user: object, wanted: boolean): void {
    if (wanted) shared.users.add(user);
    else shared.users.delete(user);
    if (shared.users.size > 0) {
      shared.watch ??= new Watch();
    } else {
      shared.watch?.stop();
      shared.watch = undefined;
    }
  },

  /** Takes a moment of a timing, with a reading of the system clock. */
  see(timing: Observed, moment: Moment, nowMs: number): void {
    shared.watch?.see(timing, moment, nowMs);
  },

  countOpen(change: number): void {
    shared.watch?.countOpen(change);
  },

  within(stretch: Stretch): Stalls {
    return shared.watch?.within(stretch) ?? NO_STALLS;
  },
};
