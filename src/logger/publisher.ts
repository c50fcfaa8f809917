import type { Period } from '../aggregate/period.js';
import type { Snapshot } from '../aggregate/snapshot.js';
import { type Statistics, TAGS_PER_STEP } from '../aggregate/statistics.js';
import type { LoggerSettings } from '../config/settings.js';
import { epochNow } from '../host/clock.js';
import { ProcessMeter, type ThreadReading } from '../host/process-figures.js';
import { finish, type SlicedWork } from '../host/work-queue.js';
import { type WriteOnce, writeNow } from '../host/write-once.js';
import { type Output, openOutput } from '../output/output.js';
import { EACH_CSV_HEADER } from '../report/each-line.js';
import { csvHeader, snapshotLines } from '../report/snapshot-lines.js';
import type { SlowEntry, Suppressed } from '../slowlog/entry.js';
import { slowLine, suppressedLine } from '../slowlog/lines.js';
import { RecentEntries } from '../slowlog/recent-entries.js';
import type { History } from '../store/history/history.js';
import { RecentPeriods } from '../store/recent-periods.js';
import { StoredOutputs } from '../store/stored-outputs.js';
import { HistorySwitch } from './history-switch.js';
import type { Surroundings } from './surroundings.js';

const LINES_PER_WRITE = 1024;
/** A user's logger takes some 20 µs for each record, and a write has no break. */
const RECORDS_PER_WRITE = 64;

/** Whether a logger's mode lets it write tables or lines. */
export function writesLog({ mode, type }: LoggerSettings): boolean {
  return type !== 'statsd' && (mode === 'all' || mode === 'log_only');
}

/** A reading of each thread that records for a logger, by the thread's name. */
export type Threads = () => Iterable<[string, ThreadReading | undefined]>;

/** Writes one logger's results to its outputs. Of merged processes, only the serving one has any. */
export class Publisher {
  readonly recentSlow = new RecentEntries();
  readonly recentPeriods = new RecentPeriods();
  readonly #meter = new ProcessMeter();
  readonly #historySwitch: HistorySwitch;
  #settings: LoggerSettings;
  #log: Output | undefined;
  #slowLog: Output | undefined;
  #stored: StoredOutputs;

  constructor(
    private readonly statistics: Statistics,
    settings: LoggerSettings,
    private readonly app: Surroundings,
    private readonly threads: Threads,
  ) {
    this.#settings = settings;
    this.#stored = this.#open();
    this.#historySwitch = new HistorySwitch(statistics, app, () => this.#settings.enabled);
    // The first period's figures need a reading from its start.
    this.#measure();
  }

  /** The logger's history on disk, while the app keeps one. */
  get history(): History | undefined {
    return this.#historySwitch.current();
  }

  get isFailing(): boolean {
    return [...this.#outputs(), this.history].some((output) => output?.isFailing);
  }

  configure(settings: LoggerSettings): void {
    const before = this.#outputs();
    this.#settings = settings;
    // Opened before the old ones close, so that lines waiting for the same target stay.
    this.#stored = this.#open();
    for (const output of before) output.close();
  }

  *period(closed: Period, once: WriteOnce = writeNow, again = false): SlicedWork {
    const period = { ...closed, process: this.#measure() };
    const { snapshot } = period;
    if (this.history) yield* this.history.addPeriod(period, again);
    if (this.#settings.type === 'periodical' && snapshot.tags.length > 0) {
      yield* this.#write(snapshot, () => this.#log, once);
    }
    yield* this.#stored.add(period, once);
    if (this.app.isServed()) yield* this.recentPeriods.add(period);
  }

  /** The lines of an `each` logger. */
  lines(lines: readonly string[]): void {
    this.#log?.write(lines);
  }

  slow(entries: readonly SlowEntry[], profiles?: unknown): void {
    this.recentSlow.profiles.merge(profiles);
    this.#slowLog?.write(entries.map((entry) => slowLine(entry, this.#settings.slowLog.format)));
    this.history?.addSlow(entries);
    for (const entry of entries) this.remember(entry);
  }

  /** Keeps a slow entry for the admin routes, and as an exemplar. */
  remember(entry: SlowEntry): void {
    this.recentSlow.add(entry);
    const { tag, traceId, durationMs: ms } = entry;
    if (traceId) this.statistics.keepExemplar(tag, { traceId, ms, epochMs: entry.time + ms });
  }

  suppressed(suppressed: Suppressed): void {
    this.recentSlow.findings.addSuppressed(suppressed.count);
    const { clock, name } = this.statistics;
    const { format } = this.#settings.slowLog;
    this.history?.addSuppressed(suppressed.count);
    this.#slowLog?.write([suppressedLine(epochNow(clock), name, suppressed, format)]);
  }

  /** The statistics were reset: all of them, or one tag's. */
  *afterReset(tag: string | undefined): SlicedWork {
    if (tag === undefined) {
      this.recentPeriods.clear();
      this.recentSlow.clear();
    } else {
      this.recentSlow.lostTime.clear(tag);
    }
    yield* this.#stored.afterReset();
  }

  /** Writes the totals to `totalsAtExit`, if that is set. */
  writeTotals(): void {
    const { totalsAtExit, format, percentiles } = this.#settings;
    if (!totalsAtExit) return;
    const { snapshot } = finish(this.statistics.totals());
    if (snapshot.tags.length === 0) return;
    const header = format === 'csv' ? `${csvHeader(percentiles)}\n` : undefined;
    const output = openOutput(totalsAtExit, this.statistics.losses, { header });
    finish(this.#write(snapshot, () => output, writeNow));
    output.writeBeforeExit();
    output.close();
  }

  async written(): Promise<void> {
    await Promise.all([...this.#outputs(), this.history].map((output) => output?.written()));
  }

  writeBeforeExit(): void {
    for (const output of this.#outputs()) output.writeBeforeExit();
    this.history?.writeBeforeExit();
  }

  close(): void {
    for (const output of this.#outputs()) output.close();
    this.#historySwitch.close();
    this.#log = this.#slowLog = undefined;
  }

  /** The output is asked for at each write, as it may be replaced between two slices. */
  *#write(snapshot: Snapshot, output: () => Output | undefined, once: WriteOnce): SlicedWork {
    if (!output()) return;
    const { format, tagFieldWidth } = this.#settings;
    const lines: string[] = [];
    const write = (): void => {
      const batch = lines.splice(0);
      once(() => output()?.write(batch));
    };
    const perWrite = format === 'object' ? RECORDS_PER_WRITE : LINES_PER_WRITE;
    let steps = 0;
    for (const line of snapshotLines(snapshot, format, tagFieldWidth)) {
      if (line !== undefined && lines.push(line) >= perWrite) write();
      if (++steps % TAGS_PER_STEP === 0) yield;
    }
    write();
  }

  #measure(): Period['process'] {
    return this.app.isServed() || this.history ? this.#meter.take(this.threads()) : undefined;
  }

  #outputs(): (Output | StoredOutputs)[] {
    return [this.#log, this.#slowLog, this.#stored].filter((output) => output !== undefined);
  }

  #open(): StoredOutputs {
    const settings = this.#settings;
    const { output, slowLog, rotate, enabled } = settings;
    const { losses } = this.statistics;
    const columns = settings.type === 'each' ? EACH_CSV_HEADER : csvHeader(settings.percentiles);
    const header = settings.format === 'csv' ? `${columns}\n` : undefined;
    // A logger that was turned off live still has its last period to write.
    const inUse = enabled || this.statistics.table.size > settings.tags.length;
    this.#log =
      inUse && writesLog(settings)
        ? openOutput(output, losses, { rotate, header, objects: settings.format === 'object' })
        : undefined;
    this.#slowLog =
      inUse && slowLog.enabled
        ? openOutput(slowLog.output ?? output, losses, {
            rotate,
            objects: slowLog.format === 'object',
          })
        : undefined;
    return new StoredOutputs(this.statistics, settings);
  }
}
