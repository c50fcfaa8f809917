import type { Distribution } from '../aggregate/distribution.js';
import { passes, type TagFilter } from '../aggregate/tag-filter.js';
import type { PeriodLine } from '../store/period-line.js';
import { MAX_REPORT_TAGS, TimingSums } from '../store/timing-sums.js';
import { tagText } from '../text/bounded.js';
import { quote } from '../text/spelling.js';
import { type FileRecord, KINDS, type Kind, type ReportSnapshot } from './records.js';
import { RowSums } from './row-sums.js';

/** Which records count. A record belongs to the range in which it starts. */
export interface Selection {
  from?: number | undefined;
  to?: number | undefined;
  logger?: string | undefined;
  kind?: Kind | undefined;
  filter: TagFilter;
}

/** What is known of one logger, with the kinds of line kept apart until all are read. */
interface Gathered {
  sumsByKind: Map<Kind, TimingSums>;
  snapshot?: ReportSnapshot;
  snapshots: number;
  rows?: RowSums;
}

const UNNAMED = 'default';
const MAX_LOGGERS = 1000;
const MAX_NAME_LENGTH = 4096;

/** Adds records up into one snapshot for each logger, and notes whatever bends the result. */
export class Merger {
  readonly #loggers = new Map<string, Gathered>();
  readonly #otherLoggers = new Set<string>();
  /** For the totals that began at one moment, when they were saved. */
  readonly #totalsSaved = new Map<string, number>();
  readonly #outside = new TimingSums();

  constructor(
    private readonly selection: Selection,
    private readonly note: (text: string) => void,
  ) {}

  add(record: FileRecord): void {
    const { kind, logger: wanted, filter } = this.selection;
    if (record.kind === 'findings' || (kind !== undefined && record.kind !== kind)) return;
    // An entry for what still ran is no timing. The timing has an entry of its own.
    if ('entry' in record && record.entry?.running) return;
    const name = record.logger ?? wanted ?? UNNAMED;
    if (wanted !== undefined && name !== wanted) {
      if (this.#otherLoggers.size < 20) this.#otherLoggers.add(name);
      return;
    }
    if (!this.#isInRange(record)) return;
    const gathered = this.#gathered(name.length > MAX_NAME_LENGTH ? tagText(name) : name);
    if (record.kind === 'row') {
      gathered.rows ??= new RowSums();
      if (passes(filter, record.row.tag)) gathered.rows.add(record);
      return;
    }
    if ('isSample' in record && record.isSample) {
      this.note('of older times, the history keeps only the slowest entries of each finding');
    }
    if (record.kind === 'snapshot') {
      const tags = record.snapshot.tags.filter((row) => passes(filter, row.tag));
      gathered.snapshot = { ...record.snapshot, tags };
      gathered.snapshots++;
      return;
    }
    const sums = gathered.sumsByKind.get(record.kind) ?? new TimingSums();
    gathered.sumsByKind.set(record.kind, sums);
    sums.cover(record);
    if ('suppressed' in record) sums.suppressed += record.suppressed;
    else if (!passes(filter, record.tag)) return;
    else if ('durationMs' in record) sums.of(record.tag).addMany(record.durationMs, record.count);
    else if (record.kind === 'hdr') {
      let timings: Distribution | undefined;
      record.forEachValue((ms, count) => {
        timings ??= sums.of(record.tag);
        timings.addMany(ms, count);
      });
    } else {
      if (record.kind === 'totals') this.#checkTotals(record);
      sums.of(record.tag).mergeData(record);
    }
  }

  /** One snapshot for each logger, by name. Throws where there is none, or no right one. */
  snapshots(percentiles: readonly number[]): ReportSnapshot[] {
    if (this.#loggers.size === 0) throw new Error(this.#whyEmpty());
    const all = [...this.#loggers.values()];
    const isSlowOnly = ({ sumsByKind, snapshots, rows }: Gathered): boolean =>
      snapshots === 0 && !rows && sumsByKind.size === 1 && sumsByKind.has('slow');
    if (!all.every(isSlowOnly)) {
      for (const [name, gathered] of this.#loggers) {
        if (isSlowOnly(gathered)) this.#loggers.delete(name);
        if (!gathered.sumsByKind.delete('slow')) continue;
        this.note(
          'slow entries are left out, as they repeat other timings; --kind slow shows them',
        );
      }
    }
    return [...this.#loggers.keys()].sort().map((name) => this.#snapshotOf(name, percentiles));
  }

  #snapshotOf(name: string, percentiles: readonly number[]): ReportSnapshot {
    const { sumsByKind, snapshot, snapshots, rows } = this.#loggers.get(name)!;
    if (rows && snapshots + sumsByKind.size === 0) return this.#snapshotOfRows(name, rows);
    if (rows) this.note('rows of tables are left out, as they repeat other timings');
    if (snapshot && snapshots + sumsByKind.size > 1) {
      const what =
        snapshots > 1 ? `${snapshots} JSON snapshots` : 'a JSON snapshot and other lines';
      throw new Error(
        `logger ${quote(name)} has ${what}, and a snapshot's percentiles cannot be merged; use the files of periodLog, or pick with --from and --to or --kind`,
      );
    }
    this.#noteOverlaps(sumsByKind);
    const [sum, ...others] = sumsByKind.values();
    for (const other of others) sum!.merge(other);
    if (sum?.overflowed) this.note(`tags beyond ${MAX_REPORT_TAGS} are counted as [other]`);
    if (sumsByKind.has('hdr')) {
      this.note(
        'an HdrHistogram log keeps only buckets, so its averages and extremes are not exact',
      );
    }
    const slow = sumsByKind.has('slow') && { slowOnly: true as const, suppressed: sum!.suppressed };
    const result: ReportSnapshot = snapshot ?? { ...sum!.snapshot(name, percentiles), ...slow };
    if (result.slowOnly) {
      this.note(
        'a slow log holds only the slow timings, so these are not the figures of all timings',
      );
    }
    if (result.suppressed) {
      this.note(
        `${result.suppressed} more slow timings of ${quote(name)} were kept out of the log by maxPerSecond, and are in no row`,
      );
    }
    return result;
  }

  #snapshotOfRows(name: string, rows: RowSums): ReportSnapshot {
    if (rows.isMerged) {
      this.note(
        'the percentiles of several rows cannot be merged, and are left out; set periodLog or history to get them',
      );
    }
    if (rows.hasOverlap) {
      this.note(
        'some rows cover the same time; if one process wrote them, its timings count twice',
      );
    }
    return rows.snapshot(name);
  }

  /** A logger may write the same timings to several kinds of file. */
  #noteOverlaps(sumsByKind: Map<Kind, TimingSums>): void {
    const all = [...sumsByKind];
    all.forEach(([kind, sums], index) => {
      for (const [otherKind, other] of all.slice(index + 1)) {
        if (!sums.overlaps(other)) continue;
        this.note(
          `${KINDS[kind]} and ${KINDS[otherKind]} cover the same tags at the same time; if one process wrote both, its timings count twice, so pick one with --kind`,
        );
      }
    });
  }

  #checkTotals({ logger, start, end }: PeriodLine): void {
    const key = `${start} ${logger}`;
    if ((this.#totalsSaved.get(key) ?? end) !== end) {
      this.note(
        `two totals of ${quote(logger)} began at the same moment; if one is an older copy of the other, its timings count twice`,
      );
    }
    this.#totalsSaved.set(key, end);
  }

  #isInRange(record: FileRecord): boolean {
    const { from = -Infinity, to = Infinity } = this.selection;
    const { start, end } = record;
    if (record.kind === 'hdr' && record.isUntimed && (from > -Infinity || to < Infinity)) {
      throw new Error('the interval has no time, so --from and --to cannot apply');
    }
    if ((start < from && end > from) || (start >= from && start < to && end > to)) {
      this.note('a period reaches over an end of the range; it counts whole, if it starts inside');
    }
    if (start >= from && start < to) return true;
    this.#outside.cover(record);
    return false;
  }

  #gathered(name: string): Gathered {
    if (!this.#loggers.has(name)) {
      if (this.#loggers.size >= MAX_LOGGERS) {
        throw new Error(`there are over ${MAX_LOGGERS} loggers; pick one with --logger`);
      }
      this.#loggers.set(name, { sumsByKind: new Map(), snapshots: 0 });
    }
    return this.#loggers.get(name)!;
  }

  #whyEmpty(): string {
    const { logger, kind } = this.selection;
    const { start, end } = this.#outside;
    if (start <= end) {
      const [first, last] = [start, end].map((time) => new Date(time).toISOString());
      return `nothing starts in that range; the timings run from ${first} to ${last}`;
    }
    if (this.#otherLoggers.size > 0) {
      const names = [...this.#otherLoggers].map(quote).join(', ');
      return `there is no logger ${quote(logger!)}; the loggers are: ${names}`;
    }
    return `there are no ${kind ? KINDS[kind] : 'timings'} to read`;
  }
}
