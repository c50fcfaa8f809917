import { Chain, type Link } from '../host/chain.js';
import type { Clock } from '../host/clock.js';
import type { TimingSink } from '../record/stopwatch.js';
import { detached, tagText } from '../text/bounded.js';
import type { RunningTag } from './snapshot.js';
import type { Statistics } from './statistics.js';
import { passes } from './tag-filter.js';
import { OTHER_TAG } from './tag-table.js';

interface Flights {
  readonly tag: string;
  inFlight: number;
  peak: number;
}

interface Start {
  readonly ms: number;
  readonly flights: Flights;
}

/** Past this many in flight for a logger, the oldest of them counts as abandoned. */
const MAX_IN_FLIGHT = 100_000;

/** Tracks running stopwatches by the tag that they started with. It holds none of them alive. */
export class RunningTracker {
  readonly #statistics: Statistics;
  readonly #clock: Clock;
  readonly #byTag = new Map<string, Flights>();
  readonly #starts = new Chain<Start>();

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
    let start = this.#begin(name);
    const end = (): void => this.#end(start);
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
        if (running) start = this.#begin(name);
      },
    };
  }

  /** Counts the stopwatches older than this as abandoned, and forgets them. */
  abandonOlderThan(ageMs: number): void {
    const limitMs = this.#clock.now() - ageMs;
    while ((this.#starts.oldest?.item.ms ?? Infinity) <= limitMs) this.#abandonOldest();
  }

  /** Forgets a tag, unless stopwatches of it are in flight. */
  remove(tag: string): void {
    if (this.#byTag.get(tag)?.inFlight === 0) this.#byTag.delete(tag);
  }

  /** The state of each tag, sorted by name. */
  list(): RunningTag[] {
    const nowMs = this.#clock.now();
    const oldest = new Map<Flights, number>();
    for (let link = this.#starts.oldest; link; link = link.newer) {
      if (!oldest.has(link.item.flights)) oldest.set(link.item.flights, link.item.ms);
    }
    return [...this.#byTag.keys()].sort().map((tag) => {
      const flights = this.#byTag.get(tag)!;
      return {
        tag,
        inFlight: flights.inFlight,
        peak: flights.peak,
        oldestMs: nowMs - (oldest.get(flights) ?? nowMs),
        abandoned: this.#statistics.abandoned.get(tag) ?? 0,
      };
    });
  }

  #begin(tag: string): Link<Start> {
    const flights = this.#byTag.get(tag) ?? { tag: detached(tag), inFlight: 0, peak: 0 };
    this.#byTag.set(flights.tag, flights);
    if (this.#starts.size >= MAX_IN_FLIGHT) this.#abandonOldest();
    flights.peak = Math.max(flights.peak, ++flights.inFlight);
    return this.#starts.add({ ms: this.#clock.now(), flights });
  }

  #end(start: Link<Start>): void {
    if (this.#starts.remove(start)) start.item.flights.inFlight--;
  }

  #abandonOldest(): void {
    const oldest = this.#starts.oldest!;
    const { tag } = oldest.item.flights;
    this.#end(oldest);
    this.#statistics.countAbandoned(tag, 1);
  }
}
