import { processWide } from '../host/process-wide.js';
import type { StepRecord } from '../record/step-record.js';
import type { OpenSteps } from '../record/steps.js';
import { detached } from '../text/bounded.js';
import { partsOf } from '../text/tag-kind.js';

/** A query's tag, and a route or other top-level tag that makes it. Both are without outcomes. */
export type QueryCaller = [query: string, route: string];

const MAX_PAIRS = 2000;
const MAX_ROUTES_OF_QUERY = 20;
/** A pair that is seen again is told again after this long, for a hub that has taken over. */
const RETELL_MS = 60_000;

/** Which routes make which queries, as seen in the timings that are sampled to learn what is usual. */
class QueryCallers {
  /** For each query, when each of its routes was last told of. The oldest query comes first. */
  readonly #byQuery = new Map<string, Map<string, number>>();
  #pairs = 0;
  #untold: QueryCaller[] = [];

  /** Notes the queries among the steps of a top-level timing. */
  note(tag: string, record: StepRecord): void {
    for (const query of queriesOf(record)) this.#add(partsOf(query).route, partsOf(tag).route);
  }

  /** The pairs that a hub has not been told of, if there are any. */
  take(): QueryCaller[] | undefined {
    return this.#untold.length > 0 ? this.#untold.splice(0) : undefined;
  }

  /** Adds what `take()` gave in another process. */
  merge(pairs: readonly QueryCaller[] = []): void {
    for (const [query, route] of pairs) this.#add(query, route);
  }

  /** The routes that make a query, sorted. */
  of(query: string): string[] {
    return [...(this.#byQuery.get(query)?.keys() ?? [])].sort();
  }

  #add(query: string, route: string): void {
    const routes = this.#byQuery.get(query) ?? new Map<string, number>();
    const toldAt = routes.get(route);
    const now = Date.now();
    if (toldAt === undefined ? routes.size >= MAX_ROUTES_OF_QUERY : now - toldAt < RETELL_MS)
      return;
    const pair: QueryCaller = [detached(query), detached(route)];
    this.#byQuery.delete(query);
    this.#byQuery.set(pair[0], routes.set(pair[1], now));
    if (this.#untold.length < MAX_PAIRS) this.#untold.push(pair);
    if (toldAt !== undefined || ++this.#pairs <= MAX_PAIRS) return;
    const [oldest, { size }] = this.#byQuery.entries().next().value!;
    this.#byQuery.delete(oldest);
    this.#pairs -= size;
  }
}

/** The tags of the queries among a timing's steps, at any depth. */
function queriesOf({ last, folded }: StepRecord, found = new Set<string>()): Set<string> {
  for (let step = last; step; step = step.earlier) {
    if (step.kind === 'query') found.add(step.tag);
    else queriesOf(step, found);
  }
  const addFolded = (steps: OpenSteps | undefined): void => {
    for (const { tag, statement, children } of steps?.values() ?? []) {
      if (statement !== undefined) found.add(tag);
      else addFolded(children);
    }
  };
  addFolded(folded?.tree.top);
  return found;
}

/** The thread's one table. In the process that serves, it has the pairs of the whole app. */
export const queryCallers: QueryCallers = processWide('query-callers', () => new QueryCallers());
