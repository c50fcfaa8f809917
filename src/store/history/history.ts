import type { Period } from '../../aggregate/period.js';
import { Findings } from '../../explain/findings.js';
import { type Clock, epochNow, systemClock } from '../../host/clock.js';
import { absolutePath } from '../../host/folders.js';
import { processWide } from '../../host/process-wide.js';
import { reasonOf, warn } from '../../host/warn.js';
import { type SlicedWork, WorkQueue } from '../../host/work-queue.js';
import type { SlowEntry } from '../../slowlog/entry.js';
import { OverviewSum } from '../overview.js';
import { PeriodLines } from '../period-line.js';
import type { Catalogue } from './catalogue.js';
import { chooseFiles } from './choose-files.js';
import { loggerKey, type Series, windowStart } from './file-names.js';
import { chunksOf, HistoryFolder, type HistorySettings } from './folder.js';
import { historyLine } from './lines.js';
import { HistoryQueries, read } from './queries.js';
import { ROLL_UP_AFTER_MS, upkeep } from './upkeep.js';

/** What a history needs to know of its logger. */
export interface HistoryOwner {
  /** Whether this process goes on where another process of the same app left off. */
  takeover: boolean;
  /** Hears of each failure, with the number of lines that it lost. */
  onLoss(lines: number): void;
}

/** A folder, and how many open histories each logger has in it. */
interface SharedFolder {
  key: string;
  folder: HistoryFolder;
  loggers: Map<string, number>;
  isFailing: boolean;
  hasWarned: boolean;
}

const MAX_WAITING_LENGTH = 8_000_000;
const MAX_TIMER_MS = 2 ** 31 - 1;
const folders = new Map<string, SharedFolder>();

/** One logger's history on disk. No method that writes ever throws. */
export class History extends HistoryQueries {
  readonly #name: string;
  readonly #key: string;
  readonly #shared: SharedFolder;
  readonly #lines = new PeriodLines('period');
  readonly #writes: WorkQueue;
  readonly #upkeep: WorkQueue;
  #waitingLength = 0;
  #upkeepAt = Infinity;
  #cancelUpkeep = (): void => {};
  #isClosed = false;

  constructor(
    logger: string,
    private readonly clock: Clock,
    settings: HistorySettings,
    private readonly owner: HistoryOwner,
  ) {
    super(loggerKey(logger), () => this.#writes.run(this.#refreshed()));
    this.#name = logger;
    this.#key = loggerKey(logger);
    this.#writes = new WorkQueue(clock);
    this.#upkeep = new WorkQueue(clock);
    this.#shared = share(settings, this.#key);
    this.#markRestart();
    const { folder, loggers } = this.#shared;
    if (loggers.size === 1) this.#upkeep.add(this.#guarded(folder.removeDrafts()));
    this.#planUpkeep(epochNow(clock));
  }

  get isFailing(): boolean {
    return this.#shared.isFailing;
  }

  /** Stores a period. With `again`, a process that was killed may have stored some or all of it. */
  *addPeriod(period: Period, again = false): SlicedWork {
    const { start, tags } = period.snapshot;
    if (tags.length === 0 && !period.process) return;
    const stored = new Set<string | undefined>();
    if (again) yield* this.#guarded(this.#findStored(period, stored));
    for (const text of chunksOf(this.#linesOf(period, stored), this.#shared.folder.chunkLength)) {
      this.#write('periods', start, text);
      yield;
    }
  }

  addSlow(entries: readonly SlowEntry[]): void {
    const { logSpanMs, chunkLength } = this.#shared.folder;
    const byWindow = new Map<number, string[]>();
    for (const entry of entries) {
      const start = windowStart(entry.time, logSpanMs);
      if (!byWindow.has(start)) byWindow.set(start, []);
      byWindow.get(start)!.push(historyLine({ kind: 'slow', logger: this.#name, entry }));
    }
    for (const [start, lines] of byWindow) {
      for (const text of chunksOf(lines, chunkLength)) this.#write('slow', start, text);
    }
  }

  /** Counts slow timings that the rate cap kept out of the log, and so out of every finding. */
  addSuppressed(count: number): void {
    const findings = new Findings();
    findings.addSuppressed(count);
    const now = epochNow(this.clock);
    const head = { logger: this.#name, start: now, end: now };
    this.#write('slow', now, historyLine({ kind: 'findings', ...head, findings }));
  }

  async written(): Promise<void> {
    await this.#writes.run(nothing());
  }

  writeBeforeExit(): void {
    this.#writes.finishAll();
  }

  /** A roll-up that is under way is given up. The next process does it again. */
  close(): void {
    if (this.#isClosed) return;
    this.#writes.finishAll();
    this.#isClosed = true;
    this.#cancelUpkeep();
    this.#upkeep.finishAll();
    release(this.#shared, this.#key);
  }

  /** A process that opens the same history again, as after a reload, has not restarted. */
  #markRestart(): void {
    const marked = processWide('history-restarts', () => new WeakMap<Clock, Set<string>>());
    const known = marked.get(this.clock) ?? new Set();
    const subject = `${this.#key} ${this.#shared.folder.catalogue.folder}`;
    if (known.has(subject)) return;
    marked.set(this.clock, known.add(subject));
    const { takeover } = this.owner;
    // A logger may be made long after its process has started.
    const agoMs = takeover || this.clock !== systemClock ? 0 : Math.round(process.uptime() * 1000);
    const restart = { time: epochNow(this.clock) - agoMs, takeover };
    const line = historyLine({ kind: 'restart', logger: this.#name, ...restart });
    this.#write('periods', restart.time, line);
  }

  /** In `stored`, undefined stands for the overview. */
  *#linesOf(period: Period, stored: ReadonlySet<string | undefined>): Generator<string> {
    const { snapshot, distributions, process } = period;
    const head = { logger: this.#name, start: snapshot.start, end: snapshot.end };
    const sum = new OverviewSum();
    for (const [at, { tag }] of snapshot.tags.entries()) {
      sum.addTag(tag, distributions[at]!);
      yield stored.has(tag) ? '' : this.#lines.next(head, tag, distributions[at]!.toData());
    }
    const all = sum.toData();
    if (!stored.has(undefined)) yield historyLine({ kind: 'overview', ...head, process, all });
  }

  *#findStored({ snapshot }: Period, stored: Set<string | undefined>): SlicedWork {
    const catalogue = yield* this.#refreshed();
    const range = { from: snapshot.start, to: snapshot.start + 1 };
    const trees = yield* catalogue.trees({ logger: this.#key, series: 'periods' });
    yield* read(catalogue, chooseFiles(trees, range), range, 'all', (line) => {
      if (line.kind === 'period' && line.end === snapshot.end) stored.add(line.tag);
      if (line.kind === 'overview' && line.end === snapshot.end) stored.add(undefined);
    });
  }

  #write(series: Series, time: number, text: string): void {
    const { logSpanMs, keepMs } = this.#shared.folder;
    const start = windowStart(time, logSpanMs);
    if (text === '' || this.#isClosed || start < epochNow(this.clock) - keepMs) return;
    if (this.#waitingLength > MAX_WAITING_LENGTH) {
      this.#fail(new Error('the disk does not keep up'), text);
      return;
    }
    this.#waitingLength += text.length;
    this.#writes.add(this.#append(series, time, text));
    this.#planUpkeep(start + Math.min(keepMs + 1, logSpanMs + ROLL_UP_AFTER_MS));
  }

  *#append(series: Series, time: number, text: string): SlicedWork {
    try {
      yield* this.#shared.folder.append(this.#key, series, time, text);
      this.#shared.isFailing = false;
    } catch (error) {
      this.#fail(error, text);
    }
    this.#waitingLength -= text.length;
  }

  *#refreshed(): SlicedWork<Catalogue> {
    const { catalogue } = this.#shared.folder;
    yield* catalogue.refresh();
    return catalogue;
  }

  #planUpkeep(at: number): void {
    if (at >= this.#upkeepAt || this.#isClosed) return;
    this.#cancelUpkeep();
    this.#upkeepAt = at;
    const delayMs = Math.min(Math.max(1, at - epochNow(this.clock)), MAX_TIMER_MS);
    this.#cancelUpkeep = this.clock.schedule(() => {
      this.#upkeepAt = Infinity;
      this.#upkeep.add(this.#guarded(this.#keepUp()));
    }, delayMs);
  }

  *#keepUp(): SlicedWork {
    const { folder, loggers } = this.#shared;
    const now = epochNow(this.clock);
    // Another open history may go by another clock, and looks after its own files.
    const expires = (key: string): boolean => key === this.#key || !loggers.has(key);
    let next = now + ROLL_UP_AFTER_MS;
    try {
      next = yield* upkeep(folder, this.#name, now, expires);
    } catch (error) {
      // A file was removed to make room while it was to be read.
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    } finally {
      this.#planUpkeep(next);
    }
  }

  /** Work that counts its failure, and ends early when the history is closed. */
  *#guarded(work: SlicedWork): SlicedWork {
    try {
      for (const _ of work) {
        yield;
        if (this.#isClosed) return;
      }
    } catch (error) {
      this.#fail(error, '');
    }
  }

  #fail(error: unknown, lost: string): void {
    this.owner.onLoss(lost.split('\n').length - 1);
    const shared = this.#shared;
    if (!shared.hasWarned) {
      const { folder } = shared.folder.catalogue;
      warn(`cannot write the history in ${folder}: ${reasonOf(error)}; it keeps trying`);
    }
    shared.hasWarned = shared.isFailing = true;
  }
}

function* nothing(): SlicedWork {}

function share(settings: HistorySettings, logger: string): SharedFolder {
  const path = absolutePath(settings.folder);
  const key = `${settings.maxSize} ${settings.keep.ms} ${path}`;
  const shared = folders.get(key) ?? {
    key,
    folder: new HistoryFolder({ ...settings, folder: path }),
    loggers: new Map<string, number>(),
    isFailing: false,
    hasWarned: false,
  };
  folders.set(key, shared);
  shared.loggers.set(logger, (shared.loggers.get(logger) ?? 0) + 1);
  return shared;
}

function release({ key, loggers }: SharedFolder, logger: string): void {
  const left = loggers.get(logger)! - 1;
  if (left > 0) loggers.set(logger, left);
  else loggers.delete(logger);
  if (loggers.size === 0) folders.delete(key);
}
