import hooks, { type PerformanceEntry, performance } from 'node:perf_hooks';
import { clearTimeout, setTimeout } from '../host/timers.js';

/** How often the event loop is asked for a turn. */
const BEAT_MS = 20;
/** A loop that is merely busy still beats on time, so it never works this long between two beats. */
const BLOCKED_FROM_MS = 2 * BEAT_MS;
/** The pauses of each kind that are remembered. */
const KEPT = 4096;

/** The last stretches of time of one kind, in the order of their ends. */
class Spans {
  readonly #bounds = new Float64Array(2 * KEPT);
  #added = 0;

  add(fromMs: number, toMs: number): void {
    const at = 2 * (this.#added++ % KEPT);
    this.#bounds[at] = fromMs;
    this.#bounds[at + 1] = toMs;
  }

  overlapMs(fromMs: number, toMs: number): number {
    let totalMs = 0;
    for (let i = this.#added - 1; i >= Math.max(0, this.#added - KEPT); i--) {
      const at = 2 * (i % KEPT);
      const endMs = this.#bounds[at + 1]!;
      if (endMs <= fromMs) break;
      totalMs += Math.max(0, Math.min(endMs, toMs) - Math.max(this.#bounds[at]!, fromMs));
    }
    return totalMs;
  }
}

/** Notes garbage collections and blocks of the event loop, from its creation until `stop()`. */
class Watch {
  readonly #collections = new Spans();
  readonly #blocks = new Spans();
  readonly #observer = new hooks.PerformanceObserver((list) => this.#note(list.getEntries()));
  readonly #timer = setTimeout(() => this.#beat(), BEAT_MS).unref();
  #beatMs = performance.now();
  #idleMs = performance.nodeTiming.idleTime;

  constructor() {
    this.#observer.observe({ entryTypes: ['gc'] });
  }

  overlap(fromMs: number, toMs: number): Overlap {
    this.#note(this.#observer.takeRecords());
    // A block that has just happened, or still goes on, has had no beat to end it.
    const nowMs = performance.now();
    const openFromMs = nowMs - this.#blockedMs(nowMs, performance.nodeTiming.idleTime);
    const openMs = Math.max(0, toMs - Math.max(fromMs, openFromMs));
    return {
      gcMs: this.#collections.overlapMs(fromMs, toMs),
      blockedMs: this.#blocks.overlapMs(fromMs, toMs) + openMs,
    };
  }

  stop(): void {
    this.#observer.disconnect();
    clearTimeout(this.#timer);
  }

  #note(entries: readonly PerformanceEntry[]): void {
    for (const { startTime, duration } of entries) {
      this.#collections.add(startTime, startTime + duration);
    }
  }

  #beat(): void {
    const nowMs = performance.now();
    const idleMs = performance.nodeTiming.idleTime;
    const blockedMs = this.#blockedMs(nowMs, idleMs);
    if (blockedMs > 0) this.#blocks.add(nowMs - blockedMs, nowMs);
    this.#beatMs = nowMs;
    this.#idleMs = idleMs;
    this.#timer.refresh();
  }

  /** The loop's idle time tells when a block began, which a late timer alone does not. */
  #blockedMs(nowMs: number, idleMs: number): number {
    const busyMs = nowMs - this.#beatMs - (idleMs - this.#idleMs);
    return busyMs >= BLOCKED_FROM_MS ? busyMs : 0;
  }
}

/** How much of a stretch of time the process could not work on it. */
export interface Overlap {
  gcMs: number;
  blockedMs: number;
}

const users = new Set<object>();
let watch: Watch | undefined;

/** The thread's one watch. It runs only while somebody wants it, and keeps no process alive. */
export const stallWatch = {
  setWanted(user: object, wanted: boolean): void {
    if (wanted) users.add(user);
    else users.delete(user);
    if (users.size > 0) {
      watch ??= new Watch();
    } else {
      watch?.stop();
      watch = undefined;
    }
  },

  /** Between two readings of the system clock. */
  overlap(fromMs: number, toMs: number): Overlap {
    return watch?.overlap(fromMs, toMs) ?? { gcMs: 0, blockedMs: 0 };
  },
};
