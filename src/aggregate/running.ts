import type { Clock } from '../record/clock.js';
import type { TimingSink } from '../record/stopwatch.js';
import { tagText } from '../text/bounded.js';
import type { RunningTag } from './snapshot.js';
import type { Statistics } from './statistics.js';
import { passes } from './tag-filter.js';
import { OTHER_TAG } from './tag-table.js';

interface Start {
  readonly ms: number;
}

interface Flights {
  /** In the order of starting, so the oldest is first. */
  readonly starts: Set<Start>;
  peak: number;
}

/** Past this many in flight for a logger, the oldest of the tag counts as abandoned. */
const MAX_IN_FLIGHT = 100_000;

/** Tracks running stopwatches by the tag that they started with. It holds none of them alive. */
export class RunningTracker {
  readonly #statistics: Statistics;
  readonly #clock: Clock;
  readonly #byTag = new Map<string, Flights>();
  #inFlight = 0;

  constructor(statistics: Statistics) {
    this.#statistics = statistics;
    this.#clock = statistics.clock;
  }

  /** A sink for one new stopwatch, which counts it as running until it reports. */
  track(tag: unknown, sink: TimingSink): TimingSink {
    let name = tagText(tag);
    if (!passes(this.#statistics.settings, name)) return sink;
    if (!this.#byTag.has(name) && this.#byTag.size >= this.#statistics.settings.maxTags) {
      name = OTHER_TAG;
    }
    const flights = this.#byTag.get(name) ?? { starts: new Set<Start>(), peak: 0 };
    this.#byTag.set(name, flights);
    let start = this.#begin(name, flights);
    const end = (): void => {
      if (flights.starts.delete(start)) this.#inFlight--;
    };
    return {
      record(...timing: Parameters<TimingSink['record']>): void {
        end();
        sink.record(...timing);
      },
      recordMany(...timings: Parameters<TimingSink['recordMany']>): void {
        end();
        sink.recordMany(...timings);
      },
      restarted: (running: boolean): void => {
        end();
        if (running) start = this.#begin(name, flights);
      },
    };
  }

  /** Counts the stopwatches older than this as abandoned, and forgets them. */
  abandonOlderThan(ageMs: number): void {
    const limitMs = this.#clock.now() - ageMs;
    for (const [tag, flights] of this.#byTag) {
      while ((oldestOf(flights)?.ms ?? Infinity) <= limitMs) this.#abandonOldest(tag, flights);
    }
  }

  /** The state of each tag, sorted by name. */
  list(): RunningTag[] {
    const nowMs = this.#clock.now();
    return [...this.#byTag.keys()].sort().map((tag) => {
      const flights = this.#byTag.get(tag)!;
      return {
        tag,
        inFlight: flights.starts.size,
        peak: flights.peak,
        oldestMs: nowMs - (oldestOf(flights)?.ms ?? nowMs),
        abandoned: this.#statistics.abandoned.get(tag) ?? 0,
      };
    });
  }

  #begin(tag: string, flights: Flights): Start {
    if (this.#inFlight >= MAX_IN_FLIGHT) this.#abandonOldest(tag, flights);
    const start = { ms: this.#clock.now() };
    flights.starts.add(start);
    flights.peak = Math.max(flights.peak, flights.starts.size);
    this.#inFlight++;
    return start;
  }

  #abandonOldest(tag: string, flights: Flights): void {
    const oldest = oldestOf(flights);
    if (!oldest) return;
    flights.starts.delete(oldest);
    this.#inFlight--;
    const { abandoned } = this.#statistics;
    abandoned.set(tag, (abandoned.get(tag) ?? 0) + 1);
  }
}

function oldestOf(flights: Flights): Start | undefined {
  return flights.starts.values().next().value;
}
