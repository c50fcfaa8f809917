import type { TagStats } from '../../aggregate/tag-stats.js';
import type { SlicedWork } from '../../host/work-queue.js';
import { requestTagOf } from '../request-tag.js';

/** The answers of one method and route. */
export interface RouteResponses {
  readonly method: string;
  readonly route: string;
  readonly createdEpochMs: number;
  /** By class, such as `5xx`. */
  readonly counts: Record<string, number>;
}

interface Route extends RouteResponses {
  /** The last reading in which the route had a tag. */
  reading: number;
}

/** What is remembered of a request's tag. */
interface Counted {
  readonly route: Route;
  readonly className: string;
  createdEpochMs: number;
  count: number;
}

const TAGS_PER_STEP = 128;

/**
 * Sums one logger's requests by route and class of status, when a scrape asks. The sums are kept,
 * because a sum that fell when one of its tags expired would look like a burst to `increase()`.
 */
export class Responses {
  /** Null for a tag that is no request's. */
  readonly #tags = new WeakMap<TagStats, Counted | null>();
  #routes = new Map<string, Route>();
  #reading = 0;

  /** A route starts again from zero once all the tags that it had are gone, as after a reset. */
  *read(tags: readonly TagStats[]): SlicedWork<RouteResponses[]> {
    const reading = ++this.#reading;
    const unknown: TagStats[] = [];
    for (let i = 0; i < tags.length; i++) {
      const counted = this.#tags.get(tags[i]!);
      if (counted) catchUp(counted, tags[i]!, reading);
      else if (counted === undefined) unknown.push(tags[i]!);
      if (i % TAGS_PER_STEP === 0) yield;
    }
    for (const [key, route] of this.#routes) if (route.reading < reading) this.#routes.delete(key);
    // The oldest tag of a route says when the route began.
    unknown.sort((a, b) => a.createdEpochMs - b.createdEpochMs);
    for (let i = 0; i < unknown.length; i++) {
      const counted = this.#tags.get(unknown[i]!) ?? this.#add(unknown[i]!);
      if (counted) catchUp(counted, unknown[i]!, reading);
      if (i % TAGS_PER_STEP === 0) yield;
    }
    return [...this.#routes.values()];
  }

  #add(tag: TagStats): Counted | null {
    const request = requestTagOf(tag.name);
    let counted: Counted | null = null;
    if (request && !request.isCall && request.status !== 'error') {
      const { method, route: template, status } = request;
      const { createdEpochMs } = tag;
      const key = `${method} ${template}`;
      const route = this.#routes.get(key) ?? {
        method,
        route: template,
        createdEpochMs,
        counts: { '2xx': 0, '3xx': 0, '4xx': 0, '5xx': 0, aborted: 0 },
        reading: 0,
      };
      this.#routes.set(key, route);
      const className = status === 'aborted' ? status : `${status[0]}xx`;
      counted = { route, className, createdEpochMs, count: 0 };
    }
    this.#tags.set(tag, counted);
    return counted;
  }
}

function catchUp(counted: Counted, tag: TagStats, reading: number): void {
  const { leCounts, createdEpochMs } = tag;
  let count = 0;
  for (let i = 0; i < leCounts.length - 1; i++) count += leCounts[i]!;
  // New bounds restart a tag's counts.
  const restarted = createdEpochMs > counted.createdEpochMs || count < counted.count;
  const { route, className } = counted;
  route.counts[className] =
    (route.counts[className] ?? 0) + count - (restarted ? 0 : counted.count);
  route.reading = Math.max(route.reading, reading);
  counted.count = count;
  counted.createdEpochMs = createdEpochMs;
}
