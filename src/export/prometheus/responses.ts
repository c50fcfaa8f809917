import type { TagStats } from '../../aggregate/tag-stats.js';
import type { TagTable } from '../../aggregate/tag-table.js';
import type { SlicedWork } from '../../host/work-queue.js';
import { requestTagOf } from '../request-tag.js';

/** The answers of one method and route. */
export interface RouteResponses {
  readonly method: string;
  readonly route: string;
  readonly createdEpochMs: number;
  /** By class, such as `5xx`. */
  readonly counts: Record<string, number | undefined>;
}

interface Route extends RouteResponses {
  createdEpochMs: number;
  tags: Counted[];
}

/** One tag of a route, and how much of it the route's counts include. */
interface Counted {
  readonly tag: TagStats;
  readonly className: string;
  leCounts: readonly number[];
  count: number;
}

const TAGS_PER_STEP = 128;

/**
 * Sums one logger's requests by route and class of status, when a scrape asks. The sums are kept,
 * because a sum that fell when one of its tags expired would look like a burst to `increase()`.
 */
export class Responses {
  /** The classes that any route has. */
  readonly classes = new Set(['2xx', '3xx', '4xx', '5xx', 'aborted']);
  readonly #seen = new WeakSet<TagStats>();
  readonly #routes = new Map<string, Route>();

  constructor(private readonly table: TagTable) {}

  /**
   * A route starts again from zero once all the tags that it had are gone, as after a reset.
   * Two scrapes may be in here at once, so each step leaves the sums whole.
   */
  *read(): SlicedWork<RouteResponses[]> {
    let steps = 0;
    for (const [key, route] of this.#routes) {
      for (const counted of route.tags) catchUp(route, counted);
      if (!route.tags.every(this.#isKept)) route.tags = route.tags.filter(this.#isKept);
      if (route.tags.length === 0) this.#routes.delete(key);
      if (++steps % TAGS_PER_STEP === 0) yield;
    }
    for (const tag of this.table.all()) {
      if (!this.#seen.has(tag)) this.#add(tag);
      if (++steps % TAGS_PER_STEP === 0) yield;
    }
    return [...this.#routes.values()];
  }

  readonly #isKept = ({ tag }: Counted): boolean => this.table.has(tag);

  #add(tag: TagStats): void {
    this.#seen.add(tag);
    const request = requestTagOf(tag.name);
    if (!request || request.isCall || request.status === 'error') return;
    const { method, status } = request;
    const { createdEpochMs } = tag;
    const key = `${method} ${request.route}`;
    const route = this.#routes.get(key) ?? {
      method,
      route: request.route,
      createdEpochMs,
      counts: { '2xx': 0, '3xx': 0, '4xx': 0, '5xx': 0, aborted: 0 },
      tags: [],
    };
    this.#routes.set(key, route);
    const className = status === 'aborted' ? status : `${status[0]}xx`;
    const counted = { tag, className, leCounts: tag.leCounts, count: 0 };
    this.classes.add(className);
    route.tags.push(counted);
    route.createdEpochMs = Math.min(route.createdEpochMs, createdEpochMs);
    catchUp(route, counted);
  }
}

function catchUp(route: Route, counted: Counted): void {
  const { tag, className, leCounts } = counted;
  let count = 0;
  for (let i = 0; i < leCounts.length - 1; i++) count += leCounts[i]!;
  route.counts[className] = (route.counts[className] ?? 0) + count - counted.count;
  counted.count = count;
  if (tag.leCounts === leCounts) return;
  // New bounds have given the tag new counts, and the old ones are now final.
  counted.leCounts = tag.leCounts;
  counted.count = 0;
  catchUp(route, counted);
}
