import { MAX_DURATION_MS } from './buckets.js';
import type { TagStats } from './tag-stats.js';
import type { TagTable } from './tag-table.js';

/** The settings that thresholds follow. */
export interface ThresholdSettings {
  readonly type: string;
  readonly recentTimings: number;
  readonly slowLog: {
    readonly enabled: boolean;
    readonly percentile: number;
    readonly minMs: number;
    readonly alwaysMs?: number | undefined;
  };
}

/** Decides from which duration each tag's timings are slow. */
export class Thresholds {
  /** In a merged app the hub decides, because only it has seen all the timings. */
  #given: Map<string, number> | undefined;
  #nextGiven = new Map<string, number>();

  constructor(
    private readonly table: TagTable,
    private readonly owner: { readonly settings: ThresholdSettings },
  ) {}

  /** The least duration that is slow for a tag. */
  slowFromMs(tag: TagStats): number {
    const { enabled, minMs, alwaysMs } = this.owner.settings.slowLog;
    if (!enabled) return Infinity;
    // Equal durations differ in their last bits when they are differences of clock readings.
    const aboveMs = tag.thresholdMs * (1 + 1e-12) + 5e-7;
    return Math.min(Math.max(aboveMs, minMs), alwaysMs ?? Infinity);
  }

  /** Works out a tag's threshold anew. */
  update(tag: TagStats): void {
    const { enabled, percentile } = this.owner.settings.slowLog;
    if (!enabled) this.#set(tag, Infinity);
    else if (this.#given) this.#set(tag, this.#given.get(tag.name) ?? Infinity);
    else this.#set(tag, tag.thresholdAt(percentile));
  }

  /** Keeps a tag's threshold, and applies the other settings to it again. */
  reapply(tag: TagStats): void {
    this.#set(tag, tag.thresholdMs);
  }

  /** From now on, thresholds come from `take` and not from this process's timings. */
  followHub(): void {
    this.#given = new Map();
  }

  /** Takes some of the hub's thresholds. After the last, a tag that it did not name has none. */
  take(thresholdsMs: readonly [string, number][], last: boolean): void {
    const set = (name: string, ms: number): void => {
      const tag = this.table.get(name);
      if (tag) this.#set(tag, ms);
    };
    for (const [name, ms] of thresholdsMs) {
      this.#nextGiven.set(name, ms);
      this.#given?.set(name, ms);
      set(name, ms);
    }
    if (!last) return;
    for (const name of this.#given?.keys() ?? []) {
      if (!this.#nextGiven.has(name)) set(name, Infinity);
    }
    this.#given = this.#nextGiven;
    this.#nextGiven = new Map();
  }

  /** Forgets what the hub has given: for one tag, or for all. */
  forget(name?: string): void {
    if (name === undefined) this.#given?.clear();
    else this.#given?.delete(name);
  }

  #set(tag: TagStats, thresholdMs: number): void {
    const { type, recentTimings } = this.owner.settings;
    tag.setThreshold(thresholdMs);
    // The id of a tag that was removed may be another's by now.
    if (!this.table.has(tag)) return;
    const always = tag.muted || type !== 'periodical' || recentTimings > 0;
    this.table.detourFromMs[tag.id] = always ? 0 : Math.min(this.slowFromMs(tag), MAX_DURATION_MS);
  }
}
