import type { SlicedWork } from '../host/work-queue.js';
import type { TagStats } from './tag-stats.js';

/** Where the timings of tags past `maxTags` are counted. */
export const OTHER_TAG = '[other]';

const RUN_LENGTH = 1024;
const byName = (a: TagStats, b: TagStats): number => (a.name < b.name ? -1 : 1);

/** A logger's tags, by name, by the id that the ring holds, and in order. */
export class TagTable {
  /** Not a Map, because V8 finds a property sooner. It has no prototype, so any name is safe. */
  readonly ids: Record<string, number | undefined> = Object.create(null);
  readonly byId: (TagStats | undefined)[] = [];
  /**
   * By id, the one number that `stop()` compares: a timing from there on needs more than the ring.
   * Side by side, these stay in the processor's cache, which thousands of `TagStats` do not.
   */
  detourFromMs = new Float64Array(16);
  readonly #freeIds: number[] = [];
  #sorted: TagStats[] = [];
  #unsorted: TagStats[] = [];

  get size(): number {
    return this.byId.length - this.#freeIds.length;
  }

  get(name: string): TagStats | undefined {
    const id = this.ids[name];
    return id === undefined ? undefined : this.byId[id];
  }

  /** The tags as they are now, in no order. */
  all(): TagStats[] {
    return this.byId.filter((tag) => tag !== undefined);
  }

  add(name: string, create: (name: string, id: number) => TagStats): TagStats {
    const shared = interned(name);
    const stats = create(shared, this.#freeIds.pop() ?? this.byId.length);
    this.byId[stats.id] = stats;
    this.ids[shared] = stats.id;
    if (stats.id === this.detourFromMs.length) {
      const known = this.detourFromMs;
      this.detourFromMs = new Float64Array(2 * known.length);
      this.detourFromMs.set(known);
    }
    this.#unsorted.push(stats);
    // Tags that come and go between two sorts must not pile up.
    if (this.#unsorted.length > 2 * this.size + RUN_LENGTH) {
      this.#unsorted = this.#unsorted.filter((tag) => this.has(tag));
    }
    return stats;
  }

  has(stats: TagStats): boolean {
    return this.byId[stats.id] === stats;
  }

  /** The ring must hold no timing of it. */
  remove(stats: TagStats): void {
    if (!this.has(stats)) return;
    delete this.ids[stats.name];
    this.byId[stats.id] = undefined;
    this.#freeIds.push(stats.id);
    // After a reset the ids start low again, as the drain's rows are sized by the highest.
    if (this.size === 0) this.byId.length = this.#freeIds.length = 0;
  }

  /** The tags by name, in a list that is never changed. Only those added since the last call cost. */
  *sorted(): SlicedWork<readonly TagStats[]> {
    // A scrape and a period's close may both be in here, so the fields change only at the end.
    const known = this.#sorted;
    const added = [...this.#unsorted];
    const runs: TagStats[][] = [];
    for (let at = 0; at < added.length; at += RUN_LENGTH) {
      runs.push(added.slice(at, at + RUN_LENGTH).sort(byName));
      yield;
    }
    while (runs.length > 1) runs.push(yield* this.#mergeRuns(runs.shift()!, runs.shift()!));
    const sorted = yield* this.#mergeRuns(known, runs[0] ?? []);
    if (this.#sorted === known && this.#unsorted[added.length - 1] === added.at(-1)) {
      this.#sorted = sorted;
      this.#unsorted = this.#unsorted.slice(added.length);
    }
    return sorted;
  }

  /** Leaves out the tags that were removed. */
  *#mergeRuns(a: TagStats[], b: TagStats[]): SlicedWork<TagStats[]> {
    const merged: TagStats[] = [];
    for (let i = 0, j = 0; i < a.length || j < b.length; ) {
      const next = j >= b.length || (i < a.length && a[i]!.name < b[j]!.name) ? a[i++]! : b[j++]!;
      if (this.has(next)) merged.push(next);
      if ((i + j) % RUN_LENGTH === 0) yield;
    }
    return merged;
  }
}

/**
 * V8's one shared copy of a string, which a property key is: a lookup by a literal is then a
 * comparison of pointers, and a name sliced from a large string does not keep that alive.
 */
function interned(name: string): string {
  // On a plain object each name would leave a hidden class behind, and crowd out the app's own.
  const dictionary: Record<string, 0> = Object.create(null);
  dictionary[name] = 0;
  return Object.keys(dictionary)[0]!;
}
