import type { TimingSink } from '../record/stopwatch.js';
import type { Trace } from '../record/trace.js';
import { tagText } from '../text/bounded.js';
import { bucketOf, MAX_DURATION_MS } from './buckets.js';
import { Ring } from './ring.js';
import { RUN_LENGTH, RunSorter } from './run-sorter.js';
import type { Statistics } from './statistics.js';
import { passes } from './tag-filter.js';
import type { TagStats } from './tag-stats.js';
import { OTHER_TAG, type TagTable } from './tag-table.js';

/** The settings that a recorder follows. */
export interface RecorderSettings {
  readonly enabled: boolean;
  readonly maxQueueSize: number;
  readonly whenFull: 'drain' | 'drop';
}

/** Takes a timing that needs more than the ring: it is slow, or the logger reports every one. */
export type Detour = (
  stats: TagStats,
  tag: string,
  ms: number,
  count: number,
  message: unknown,
  startedMs: number | undefined,
  trace: Trace | undefined,
) => void;

const MAX_MUTED_NAMES = 10_000;
/** The bucket of each timing of the run that is being added. */
const runBuckets = new Int32Array(RUN_LENGTH);

/** The hot path: from `stop()` into the ring, and from the ring into the statistics. */
export class Recorder implements TimingSink {
  private enabled = true;
  private collecting = false;
  private ring: Ring;
  private readonly sorter = new RunSorter(this.addRun.bind(this));
  private dropWhenFull = false;
  private readonly table: TagTable;
  /** Tags that are turned off take no room in the table. */
  private readonly mutedNames = new Set<unknown>();

  constructor(
    private readonly statistics: Statistics,
    settings: RecorderSettings,
    private readonly detour: Detour,
  ) {
    this.table = statistics.table;
    this.ring = new Ring(settings.maxQueueSize);
    this.configure(settings);
  }

  get isEnabled(): boolean {
    return this.enabled;
  }

  /** How many timings wait for the drain. */
  get queueLength(): number {
    return this.ring.length;
  }

  /** From now on, timings collect apart from the open period until they are sent to the hub. */
  collectForHub(): void {
    this.collecting = true;
  }

  /** Records nothing more. */
  stop(): void {
    this.enabled = false;
  }

  configure(settings: RecorderSettings): void {
    this.drain();
    this.enabled = settings.enabled;
    this.dropWhenFull = settings.whenFull === 'drop';
    this.mutedNames.clear();
    if (settings.maxQueueSize !== this.ring.capacity) this.ring = new Ring(settings.maxQueueSize);
  }

  /** Only the usual case is here, so that V8 inlines it: a known tag, a plain duration, and room. */
  record(tag: unknown, ms: number, message: unknown, startedMs?: number, trace?: Trace): void {
    if (this.enabled !== true) return;
    if (typeof tag === 'string' && typeof ms === 'number' && ms >= 0) {
      const { ring, table } = this;
      const id = table.ids[tag];
      if (id !== undefined && ms < table.detourFromMs[id]! && ring.length < ring.capacity) {
        ring.push(id, ms);
        return;
      }
    }
    this.recordUnusual(tag, ms, message, startedMs, trace);
  }

  /** Many timings at once are cheaper to add on the spot than to give the ring a column for. */
  recordMany(
    count: unknown,
    tag: unknown,
    totalMs: number,
    message: unknown,
    startedMs?: number,
    trace?: Trace,
  ): void {
    if (!this.enabled || count === 0) return;
    const stats = this.statsFor(tag, isCount(count) ? totalMs : Number.NaN);
    if (stats === undefined || !isCount(count)) return;
    const ms = totalMs / count;
    const leCounts = stats.leCountsToAddTo();
    stats.incoming(this.collecting).addMany(ms, count);
    leCounts[this.statistics.le.indexOf(ms, bucketOf(ms))]! += count;
    leCounts[leCounts.length - 1]! += totalMs;
    if (ms >= this.table.detourFromMs[stats.id]!) {
      this.detour(stats, nameOf(stats, tag), ms, count, message, startedMs, trace);
    }
  }

  /** Moves every waiting timing into its tag's statistics. */
  drain(): void {
    this.sorter.drain(this.ring);
  }

  private addRun(tagId: number, durationsMs: Float64Array, from: number, to: number): void {
    const stats = this.table.byId[tagId]!;
    for (let i = from; i < to; i++) runBuckets[i - from] = bucketOf(durationsMs[i]!);
    stats.incoming(this.collecting).addRun(durationsMs, from, to, runBuckets);
    this.statistics.le.count(stats.leCountsToAddTo(), durationsMs, from, to, runBuckets);
  }

  private recordUnusual(
    tag: unknown,
    ms: number,
    message: unknown,
    startedMs: number | undefined,
    trace: Trace | undefined,
  ): void {
    const stats = this.statsFor(tag, ms);
    const { ring } = this;
    if (stats === undefined || (ring.length === ring.capacity && !this.makeRoom())) return;
    // Before the detour, whose message function may record timings of its own.
    ring.push(stats.id, ms);
    if (ms >= this.table.detourFromMs[stats.id]!) {
      this.detour(stats, nameOf(stats, tag), ms, 1, message, startedMs, trace);
    }
  }

  /** Where a timing is counted, unless its duration is bad or its tag is turned off. */
  private statsFor(tag: unknown, ms: unknown): TagStats | undefined {
    if (!(typeof ms === 'number' && ms >= 0 && ms <= MAX_DURATION_MS)) {
      this.statistics.losses.add('invalid');
      return undefined;
    }
    const stats = (typeof tag === 'string' && this.table.get(tag)) || this.admit(tag);
    return stats?.muted ? undefined : stats;
  }

  private admit(tag: unknown): TagStats | undefined {
    if (this.mutedNames.has(tag)) return undefined;
    const name = tagText(tag);
    if (passes(this.statistics.settings, name)) return this.statistics.tagFor(name);
    if (this.mutedNames.size < MAX_MUTED_NAMES) this.mutedNames.add(name);
    return undefined;
  }

  private makeRoom(): boolean {
    if (this.dropWhenFull) this.statistics.losses.add('queue_full');
    else this.sorter.makeRoom(this.ring, this.table.byId.length);
    return !this.dropWhenFull;
  }
}

function isCount(count: unknown): count is number {
  return Number.isSafeInteger(count) && (count as number) > 0;
}

/** A timing that is counted as `[other]` is still logged under its own tag. */
function nameOf(stats: TagStats, tag: unknown): string {
  return stats.name === OTHER_TAG ? tagText(tag) : stats.name;
}
