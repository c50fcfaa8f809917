import hooks, { type PerformanceEntry, performance } from 'node:perf_hooks';
import { processWide } from './process-wide.js';

/** One thread's counters at a moment. They only grow, so any two readings describe the time between. */
export interface ThreadReading {
  /** The process id, which threads share along with their resident memory. */
  pid: number;
  activeMs: number;
  idleMs: number;
  gcMs: number;
  rssBytes: number;
  heapBytes: number;
}

/** How the app's processes fared over some time. */
export interface ProcessFigures {
  /** The share of the time, from 0 to 1, in which the busiest event loop was working. */
  loopUse: number;
  /** The share of the time in which garbage collection paused the thread that it paused most. */
  gcShare: number;
  /** Of all processes together, at the end of the time. */
  rssBytes: number;
  heapBytes: number;
}

/** Counts the pauses for garbage collection. An idle thread has none, so nothing wakes it. */
function countPauses(): () => number {
  let gcMs = 0;
  const add = (entries: readonly PerformanceEntry[]): void => {
    for (const { duration } of entries) gcMs += duration;
  };
  const observer = new hooks.PerformanceObserver((list) => add(list.getEntries()));
  observer.observe({ entryTypes: ['gc'] });
  return () => {
    add(observer.takeRecords());
    return gcMs;
  };
}

/** Reads this thread's counters. Garbage collection is counted from the first call on. */
export function readThread(): ThreadReading | undefined {
  try {
    const { active, idle } = performance.eventLoopUtilization();
    const { rss, heapUsed } = process.memoryUsage();
    const gcMs = processWide('gc-pauses', countPauses)();
    const { pid } = process;
    return { pid, activeMs: active, idleMs: idle, gcMs, rssBytes: rss, heapBytes: heapUsed };
  } catch {
    // Reading the memory opens a file, which fails in a process that has run out of descriptors.
    return undefined;
  }
}

/** Turns readings into the figures of one period after another. */
export class ProcessMeter {
  #before = new Map<string, ThreadReading>();

  /**
   * The figures since the last call, given a reading of each thread by its name. A thread counts
   * from its second reading, so there are no figures until some thread has had two.
   */
  take(threads: Iterable<[string, ThreadReading | undefined]>): ProcessFigures | undefined {
    const now = new Map<string, ThreadReading>();
    const rssByPid = new Map<number, number>();
    const figures = { loopUse: 0, gcShare: 0, rssBytes: 0, heapBytes: 0 };
    let isMeasured = false;
    for (const [name, reading] of threads) {
      if (!reading) continue;
      now.set(name, reading);
      rssByPid.set(reading.pid, reading.rssBytes);
      figures.heapBytes += reading.heapBytes;
      const before = this.#before.get(name) ?? reading;
      const activeMs = reading.activeMs - before.activeMs;
      const wholeMs = activeMs + reading.idleMs - before.idleMs;
      if (!(wholeMs > 0)) continue;
      isMeasured = true;
      figures.loopUse = Math.max(figures.loopUse, shareOf(activeMs, wholeMs));
      figures.gcShare = Math.max(figures.gcShare, shareOf(reading.gcMs - before.gcMs, wholeMs));
    }
    for (const bytes of rssByPid.values()) figures.rssBytes += bytes;
    this.#before = now;
    return isMeasured ? figures : undefined;
  }
}

/** The figures of two stretches of time as one: shares by their lengths, and the higher memory. */
export function joinFigures(
  a: ProcessFigures,
  aMs: number,
  b: ProcessFigures,
  bMs: number,
): ProcessFigures {
  const wholeMs = aMs + bMs || 1;
  return {
    loopUse: shareOf(a.loopUse * aMs + b.loopUse * bMs, wholeMs),
    gcShare: shareOf(a.gcShare * aMs + b.gcShare * bMs, wholeMs),
    rssBytes: Math.max(a.rssBytes, b.rssBytes),
    heapBytes: Math.max(a.heapBytes, b.heapBytes),
  };
}

function shareOf(ms: number, wholeMs: number): number {
  return Math.round(Math.min(Math.max(ms / wholeMs, 0), 1) * 1e5) / 1e5;
}
