import { type Clock, epochNow } from '../host/clock.js';
import { warn } from '../host/warn.js';
import type { SlicedWork } from '../host/work-queue.js';
import { tagText } from '../text/bounded.js';
import { bucketOf } from './buckets.js';
import { Distribution } from './distribution.js';
import { LeBounds } from './le-bounds.js';
import { Losses } from './losses.js';
import { type Period, snapshotOf, summarise } from './period.js';
import type { Snapshot, TagSnapshot } from './snapshot.js';
import { passes, type TagFilter } from './tag-filter.js';
import { type Exemplar, TagStats } from './tag-stats.js';
import { OTHER_TAG, TagTable } from './tag-table.js';
import { type ThresholdSettings, Thresholds } from './thresholds.js';

/** The settings that statistics follow. */
export interface StatisticsSettings extends TagFilter, ThresholdSettings {
  readonly percentiles: readonly number[];
  readonly bucketsMs: readonly number[];
  readonly tags: readonly string[];
  readonly maxTags: number;
  readonly idleExpiry?: { readonly ms: number } | undefined;
  readonly totalsFile?: string | undefined;
}

/** When the totals, the `le` counts and the open period began, in epoch milliseconds. */
export interface Starts {
  totalsStart: number;
  leStart: number;
  periodStart: number;
}

/** At `maxTags`, a tag that has been idle this long makes room. */
const EVICTABLE_AFTER_MS = 3_600_000;
/** Tags between two chances to interrupt long work. */
export const TAGS_PER_STEP = 16;

/** One logger's tags through their periods: those of one process, or of all that are merged. */
export class Statistics {
  readonly table = new TagTable();
  readonly losses = new Losses();
  readonly thresholds = new Thresholds(this.table, this);
  readonly #abandoned = new Map<string, number>();
  #settings: StatisticsSettings;
  #le: LeBounds;
  #starts: Starts;
  #lastPeriod: Snapshot | undefined;
  #evictable: TagStats[] = [];
  #declared = new Set<string>();
  #hasOverflowed = false;

  constructor(
    readonly name: string,
    settings: StatisticsSettings,
    readonly clock: Clock,
    /** Brings waiting timings in, which must precede a reading and the removal of a tag. */
    readonly drain: () => void = (): void => {},
  ) {
    this.#settings = settings;
    this.#le = new LeBounds(settings.bucketsMs);
    this.#starts = startsAt(epochNow(clock));
    this.#declareTags();
  }

  get settings(): StatisticsSettings {
    return this.#settings;
  }

  get le(): LeBounds {
    return this.#le;
  }

  get totalsStart(): number {
    return this.#starts.totalsStart;
  }

  get leStart(): number {
    return this.#starts.leStart;
  }

  get periodStart(): number {
    return this.#starts.periodStart;
  }

  get lastPeriod(): Snapshot | undefined {
    return this.#lastPeriod;
  }

  /** By tag, the stopwatches that were never stopped. */
  get abandoned(): ReadonlyMap<string, number> {
    return this.#abandoned;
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
    if (!this.#hasOverflowed) {
      this.#hasOverflowed = true;
      warn(
        `logger "${this.name}" has ${this.settings.maxTags} tags, its maxTags; further ones count as [other]. Ids belong in the message, not in the tag.`,
      );
    }
    return this.tagFor(OTHER_TAG);
  }

  /** The least duration that is slow for a tag. */
  slowFromMs(tag: TagStats): number {
    return this.thresholds.slowFromMs(tag);
  }

  /** Keeps a slow timing as the exemplar of its bucket. */
  keepExemplar(name: string, exemplar: Exemplar): void {
    const tag = this.table.get(name) ?? this.table.get(OTHER_TAG);
    tag?.keepExemplar(this.le.indexOf(exemplar.ms, bucketOf(exemplar.ms)), exemplar);
  }

  countAbandoned(tag: string, count: number): void {
    const before = this.#abandoned.get(tag);
    if (before === undefined && this.#abandoned.size > this.settings.maxTags) return;
    this.#abandoned.set(tag, (before ?? 0) + count);
  }

  /** Whether these settings have other `le` bounds, so that the open period must close first. */
  mustCloseBefore({ bucketsMs }: StatisticsSettings): boolean {
    return String(bucketsMs) !== String(this.settings.bucketsMs);
  }

  /** Whether the open period began before this end. A flush may come before a late timer. */
  isOpenAt(end: number): boolean {
    return end > this.periodStart;
  }

  configure(settings: StatisticsSettings): void {
    const before = this.settings.slowLog;
    const hasOtherBounds = this.mustCloseBefore(settings);
    this.#settings = settings;
    if (hasOtherBounds) this.#restartLeCounts();
    const { percentile, enabled } = settings.slowLog;
    const moved = before.percentile !== percentile || before.enabled !== enabled;
    for (const tag of this.table.all()) {
      tag.mute(this.#mutes(tag.name));
      if (moved) this.thresholds.update(tag);
      else this.thresholds.reapply(tag);
    }
    this.#declareTags();
  }

  /** Ends the open period in the first step, and works out its statistics in the later ones. */
  *closePeriod(end: number): SlicedWork<Period> {
    this.drain();
    const start = Math.min(this.periodStart, end);
    this.#starts.periodStart = end;
    for (const tag of this.table.all()) tag.beginClose();
    const rows: TagSnapshot[] = [];
    const distributions: Distribution[] = [];
    const evictable: TagStats[] = [];
    const nowMs = this.clock.now();
    // Settings may change between two steps, and all rows must have the same columns.
    const { percentiles } = this.settings;
    let done = 0;
    for (const tag of yield* this.table.sorted()) {
      if (tag.endClose(nowMs)) this.thresholds.update(tag);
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
    this.#lastPeriod = snapshotOf(this.name, start, end, rows);
    return { snapshot: this.#lastPeriod, distributions };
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
    this.beganBy({ totalsStart: snapshot.start });
    snapshot.tags.forEach((row, index) => {
      this.tagFor(row.tag).addEarlier(distributions[index]!);
    });
  }

  /** Moves its starts back to those of timings that are added from elsewhere. */
  beganBy(starts: Partial<Starts>): void {
    for (const [key, start] of Object.entries(starts) as [keyof Starts, number][]) {
      this.#starts[key] = Math.min(this.#starts[key], start);
    }
  }

  /** After a copy from another process was added, works out its thresholds and its last period. */
  *settle(last: { start: number; end: number } | undefined): SlicedWork {
    const rows: TagSnapshot[] = [];
    let steps = 0;
    for (const tag of yield* this.table.sorted()) {
      this.thresholds.update(tag);
      if (last && tag.last) rows.push(summarise(tag.name, tag.last, this.settings.percentiles));
      if (++steps % TAGS_PER_STEP === 0) yield;
    }
    if (last) this.#lastPeriod = snapshotOf(this.name, last.start, last.end, rows);
  }

  /** The wall clock was set back, so the open period began that much earlier on it. */
  stepBack(ms: number): void {
    this.#starts.periodStart -= ms;
  }

  /** Forgets every timing. */
  reset(): void {
    this.drain();
    for (const tag of this.table.all()) this.table.remove(tag);
    this.thresholds.forget();
    this.#abandoned.clear();
    this.#lastPeriod = undefined;
    this.#starts = startsAt(epochNow(this.clock));
    this.#declareTags();
  }

  /** Forgets one tag's timings. If it is kept, it is exported at zero. */
  forget(name: string, keep: boolean): void {
    this.drain();
    this.#abandoned.delete(name);
    const tag = this.table.get(name);
    if (!tag) return;
    this.table.remove(tag);
    this.thresholds.forget(name);
    if (keep || this.#declared.has(name)) this.#add(name);
  }

  #add(name: string): TagStats {
    const nowMs = this.clock.now();
    const tag = this.table.add(
      name,
      (key, id) => new TagStats(key, id, this.le.newCounts(), nowMs, this.clock.toEpochMs(nowMs)),
    );
    tag.mute(this.#mutes(name));
    this.thresholds.update(tag);
    return tag;
  }

  #mutes(name: string): boolean {
    return name !== OTHER_TAG && !passes(this.settings, name);
  }

  #declareTags(): void {
    this.#declared = new Set(this.settings.tags.map(tagText));
    for (const name of this.#declared) if (!this.table.get(name)) this.#add(name);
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

  #restartLeCounts(): void {
    this.#le = new LeBounds(this.settings.bucketsMs);
    this.#starts.leStart = epochNow(this.clock);
    for (const tag of this.table.all()) tag.restartLeCounts(this.#le.newCounts(), this.leStart);
  }
}

function startsAt(now: number): Starts {
  return { totalsStart: now, leStart: now, periodStart: now };
}
