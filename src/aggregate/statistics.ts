import { type Clock, epochNow } from '../host/clock.js';
import type { SlicedWork } from '../host/work-queue.js';
import { tagText } from '../text/bounded.js';
import { MAX_DURATION_MS } from './buckets.js';
import { Distribution } from './distribution.js';
import { LeBounds } from './le-bounds.js';
import { type Period, snapshotOf, summarise } from './period.js';
import type { Snapshot, TagSnapshot } from './snapshot.js';
import { passes, type TagFilter } from './tag-filter.js';
import { TagStats } from './tag-stats.js';
import { OTHER_TAG, TagTable } from './tag-table.js';

/** The settings that statistics follow. */
export interface StatisticsSettings extends TagFilter {
  readonly type: string;
  readonly percentiles: readonly number[];
  readonly bucketsMs: readonly number[];
  readonly tags: readonly string[];
  readonly maxTags: number;
  readonly idleExpiry?: { readonly ms: number } | undefined;
  readonly recentTimings: number;
  readonly totalsFile?: string | undefined;
  readonly slowLog: {
    readonly enabled: boolean;
    readonly percentile: number;
    readonly minMs: number;
    readonly alwaysMs?: number | undefined;
  };
}

/** Why something was dropped: a bad duration, a full ring, the slow log's cap, or a failing output. */
export const DROP_REASONS = ['invalid', 'queue_full', 'slow_rate_cap', 'output', 'merge'] as const;
export type DropReason = (typeof DROP_REASONS)[number];

/** A logger's counters of its own troubles. A reset leaves them. */
export type Losses = Record<DropReason | 'outputErrors', number>;

/** At `maxTags`, a tag that has been idle this long makes room. */
const EVICTABLE_AFTER_MS = 3_600_000;
/** Tags between two chances to interrupt long work. */
export const TAGS_PER_STEP = 16;

/** One logger's tags through their periods: those of one process, or of all that are merged. */
export class Statistics {
  readonly table = new TagTable();
  readonly losses: Losses = {
    invalid: 0,
    queue_full: 0,
    slow_rate_cap: 0,
    output: 0,
    merge: 0,
    outputErrors: 0,
  };
  /** By tag, the stopwatches that were never stopped. */
  readonly abandoned = new Map<string, number>();
  le: LeBounds;
  /** When the totals, the `le` counts and the open period began, in epoch milliseconds. */
  totalsStart: number;
  leStart: number;
  periodStart: number;
  lastPeriod: Snapshot | undefined;
  /** Set where another process decides the thresholds. */
  givenThresholds: Map<string, number> | undefined;
  /** Called when a tag has to be counted as `[other]`. */
  onOverflow: () => void = () => {};
  /** Brings waiting timings in, which must precede the removal of a tag. */
  drain: () => void = () => {};

  #evictable: TagStats[] = [];
  #declared = new Set<string>();

  constructor(
    readonly name: string,
    public settings: StatisticsSettings,
    readonly clock: Clock,
  ) {
    this.le = new LeBounds(settings.bucketsMs);
    this.totalsStart = this.leStart = this.periodStart = epochNow(clock);
    this.#declareTags();
  }

  /** Whether the open period has timings. */
  get isBusy(): boolean {
    this.drain();
    for (const tag of this.table.all()) if (tag.isBusy) return true;
    return false;
  }

  /** Before the first period has closed, it is one of no length. */
  get lastPeriodOrEmpty(): Snapshot {
    return this.lastPeriod ?? snapshotOf(this.name, this.periodStart, this.periodStart, []);
  }

  /** The tag of this name, added if there is room, else `[other]`. */
  tagFor(name: string): TagStats {
    const known = this.table.get(name);
    if (known) return known;
    const counted = this.table.size - (this.table.get(OTHER_TAG) ? 1 : 0);
    if (name === OTHER_TAG || counted < this.settings.maxTags || this.#evictOne()) {
      return this.#add(name);
    }
    this.onOverflow();
    return this.tagFor(OTHER_TAG);
  }

  /** The least duration that is slow for a tag. */
  slowFromMs(tag: TagStats): number {
    const { enabled, minMs, alwaysMs } = this.settings.slowLog;
    if (!enabled) return Infinity;
    // Equal durations differ in their last bits when they are differences of clock readings.
    const aboveMs = tag.thresholdMs * (1 + 1e-12) + 5e-7;
    return Math.min(Math.max(aboveMs, minMs), alwaysMs ?? Infinity);
  }

  setThreshold(tag: TagStats, thresholdMs: number): void {
    const { type, recentTimings } = this.settings;
    tag.thresholdMs = thresholdMs;
    // The id of a tag that was removed may be another's by now.
    if (!this.table.has(tag)) return;
    const always = tag.muted || type !== 'periodical' || recentTimings > 0;
    this.table.detourFromMs[tag.id] = always ? 0 : Math.min(this.slowFromMs(tag), MAX_DURATION_MS);
  }

  /** Takes new settings. If the `le` bounds change, the open period must be empty. */
  configure(settings: StatisticsSettings): void {
    const before = this.settings;
    this.settings = settings;
    if (String(before.bucketsMs) !== String(settings.bucketsMs)) this.#restartLeCounts();
    const moved = before.slowLog.percentile !== settings.slowLog.percentile;
    const rethreshold = moved || before.slowLog.enabled !== settings.slowLog.enabled;
    for (const tag of this.table.all()) {
      tag.muted = tag.name !== OTHER_TAG && !passes(settings, tag.name);
      this.setThreshold(tag, rethreshold ? this.thresholdOf(tag) : tag.thresholdMs);
    }
    this.#declareTags();
  }

  /** The threshold that a tag should have now. */
  thresholdOf(tag: TagStats): number {
    const { enabled, percentile } = this.settings.slowLog;
    if (!enabled) return Infinity;
    if (this.givenThresholds) return this.givenThresholds.get(tag.name) ?? Infinity;
    return tag.thresholdAt(percentile);
  }

  /** Ends the open period in the first step, and works out its statistics in the later ones. */
  *closePeriod(end: number): SlicedWork<Period> {
    this.drain();
    const start = Math.min(this.periodStart, end);
    this.periodStart = end;
    for (const tag of this.table.all()) {
      if (tag.incoming === tag.open) tag.incoming = undefined;
      tag.closing = tag.open;
      tag.open = undefined;
    }
    const rows: TagSnapshot[] = [];
    const distributions: Distribution[] = [];
    const evictable: TagStats[] = [];
    const nowMs = this.clock.now();
    // Settings may change between two steps, and all rows must have the same columns.
    const { percentiles } = this.settings;
    let done = 0;
    for (const tag of yield* this.table.sorted()) {
      this.#closeTag(tag, nowMs);
      if (tag.last) {
        rows.push(summarise(tag.name, tag.last, percentiles));
        distributions.push(tag.last);
      } else if (!this.#declared.has(tag.name)) {
        const idleMs = nowMs - tag.activeAtMs;
        if (idleMs >= (this.settings.idleExpiry?.ms ?? Infinity)) this.#removeIfIdle(tag);
        else if (idleMs >= EVICTABLE_AFTER_MS) evictable.push(tag);
      }
      if (++done % TAGS_PER_STEP === 0) yield;
    }
    this.#evictable = evictable;
    this.lastPeriod = snapshotOf(this.name, start, end, rows);
    return { snapshot: this.lastPeriod, distributions };
  }

  /** Everything since the start or the last reset, with copies of the distributions if asked. */
  *totals(withDistributions = false): SlicedWork<Period> {
    this.drain();
    const end = epochNow(this.clock);
    const { percentiles } = this.settings;
    const rows: TagSnapshot[] = [];
    const distributions: Distribution[] = [];
    for (const tag of yield* this.table.sorted()) {
      const total = tag.total();
      if (!total) continue;
      rows.push(summarise(tag.name, total, percentiles));
      if (withDistributions) distributions.push(Distribution.from(total.toData()));
      if (rows.length % TAGS_PER_STEP === 0) yield;
    }
    const snapshot = snapshotOf(this.name, Math.min(this.totalsStart, end), end, rows);
    return { snapshot, distributions };
  }

  /** Adds totals that an earlier run saved. */
  addEarlier({ snapshot, distributions }: Period): void {
    this.totalsStart = Math.min(this.totalsStart, snapshot.start);
    snapshot.tags.forEach((row, index) => {
      this.tagFor(row.tag).writable('earlier').merge(distributions[index]!);
    });
  }

  /** The wall clock was set back, so the open period began that much earlier on it. */
  stepBack(ms: number): void {
    this.periodStart -= ms;
  }

  /** Forgets every timing. */
  reset(): void {
    this.drain();
    for (const tag of this.table.all()) this.table.remove(tag);
    this.givenThresholds?.clear();
    this.abandoned.clear();
    this.lastPeriod = undefined;
    this.totalsStart = this.leStart = this.periodStart = epochNow(this.clock);
    this.#declareTags();
  }

  /** Forgets one tag's timings. If it is kept, it is exported at zero. */
  forget(name: string, keep: boolean): void {
    this.drain();
    this.abandoned.delete(name);
    const tag = this.table.get(name);
    if (!tag) return;
    this.table.remove(tag);
    this.givenThresholds?.delete(name);
    if (keep || this.#declared.has(name)) this.#add(name);
  }

  #add(name: string): TagStats {
    const nowMs = this.clock.now();
    const tag = this.table.add(
      name,
      (key, id) => new TagStats(key, id, this.le.newCounts(), nowMs),
    );
    tag.muted = name !== OTHER_TAG && !passes(this.settings, name);
    this.setThreshold(tag, this.thresholdOf(tag));
    return tag;
  }

  #declareTags(): void {
    this.#declared = new Set(this.settings.tags.map(tagText));
    for (const name of this.#declared) if (!this.table.get(name)) this.#add(name);
  }

  #closeTag(tag: TagStats, nowMs: number): void {
    const period = tag.closing;
    if (!period && !tag.last && tag.thresholdMs < Infinity) return;
    tag.closing = undefined;
    tag.last = period;
    if (period) {
      tag.activeAtMs = nowMs;
      if (tag.closed) tag.closed.merge(period);
      else tag.closed = period;
    }
    this.setThreshold(tag, this.thresholdOf(tag));
  }

  #removeIfIdle(tag: TagStats): boolean {
    this.drain();
    if (tag.isBusy || tag.last || !this.table.has(tag)) return false;
    this.table.remove(tag);
    return true;
  }

  #evictOne(): boolean {
    for (let tag = this.#evictable.pop(); tag; tag = this.#evictable.pop()) {
      if (this.#removeIfIdle(tag)) return true;
    }
    return false;
  }

  /** Exact counts under new bounds cannot be known for old timings, so they start from zero. */
  #restartLeCounts(): void {
    this.le = new LeBounds(this.settings.bucketsMs);
    this.leStart = epochNow(this.clock);
    for (const tag of this.table.all()) {
      if (tag.closed) tag.writable('earlier').merge(tag.closed);
      tag.closed = tag.exemplars = undefined;
      tag.leCounts = this.le.newCounts();
    }
  }
}
