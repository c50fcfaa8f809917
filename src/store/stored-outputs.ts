import type { Distribution } from '../aggregate/distribution.js';
import type { Period } from '../aggregate/period.js';
import type { Snapshot } from '../aggregate/snapshot.js';
import { type Statistics, TAGS_PER_STEP } from '../aggregate/statistics.js';
import type { LoggerSettings } from '../config/settings.js';
import { absolutePath } from '../host/folders.js';
import { reasonOf, warn } from '../host/warn.js';
import { finish, type SlicedWork } from '../host/work-queue.js';
import { type WriteOnce, writeNow } from '../host/write-once.js';
import { LineWriter } from '../output/line-writer.js';
import type { TotalsFile } from './totals-file.js';

/** A file to which each period adds a line for each tag. */
interface Log {
  writer: LineWriter;
  line(snapshot: Snapshot, tag: string, distribution: Distribution): string;
}

/** By path, the totals files that a logger has used. They outlast a change of its settings. */
const totalsFiles = new WeakMap<Statistics, Map<string, TotalsFile>>();

/** Adds the totals that an earlier run saved in `totalsFile`, once. Never throws. */
export function loadTotals(statistics: Statistics, settings: LoggerSettings): void {
  guarded(statistics, () => totalsFileOf(statistics, settings)?.load('add'));
}

/** A logger's `periodLog`, `hdrLog` and `totalsFile`. No method throws. */
export class StoredOutputs {
  readonly #logs: Log[] = [];
  #totals: TotalsFile | undefined;
  #opened = false;
  /** Whether `hdrLog` is open, or its library failed to load and is tried again each period. */
  #hdr: 'open' | 'failed' | undefined;
  #closed = false;
  #working = 0;

  constructor(
    readonly statistics: Statistics,
    readonly settings: LoggerSettings,
  ) {
    guarded(statistics, () => {
      this.#totals = totalsFileOf(statistics, settings);
    });
    // A logger that is off makes no files, unless it still has a last period to write.
    if (settings.enabled) this.#open();
  }

  get isFailing(): boolean {
    if (this.#hdr === 'failed') return true;
    return this.#totals?.isFailing || this.#logs.some(({ writer }) => writer.isFailing);
  }

  /** Takes each period that closes, an empty one too. */
  *add(period: Period, once: WriteOnce = writeNow): SlicedWork {
    if (period.snapshot.tags.length > 0) yield* this.#keptOpen(this.#store(period, once));
    else if (this.#totals?.isFailing) yield* this.afterReset();
  }

  /** The statistics were reset, or a tag was. */
  *afterReset(): SlicedWork {
    yield* this.#keptOpen(this.#saveTotals());
  }

  async written(): Promise<void> {
    await Promise.all(this.#logs.map(({ writer }) => writer.written()));
  }

  writeBeforeExit(): void {
    for (const { writer } of this.#logs) writer.writeBeforeExit();
    if (this.#totals?.isFailing && this.#working === 0) finish(this.#totals.save());
  }

  /** A period that is being written is finished first. */
  close(): void {
    this.#closed = true;
    if (this.#working > 0) return;
    for (const { writer } of this.#logs.splice(0)) writer.close(this.statistics.losses);
    this.#totals = undefined;
  }

  *#keptOpen(work: SlicedWork): SlicedWork {
    if (!this.#closed) this.#open();
    this.#working++;
    try {
      yield* work;
    } catch (error) {
      blame(this.statistics, error);
    }
    this.#working--;
    if (this.#closed) this.close();
  }

  *#store({ snapshot, distributions }: Period, once: WriteOnce): SlicedWork {
    for (const { writer, line } of this.#logs) {
      for (let from = 0; from < snapshot.tags.length; from += TAGS_PER_STEP) {
        const lines: string[] = [];
        for (const { tag } of snapshot.tags.slice(from, from + TAGS_PER_STEP)) {
          lines.push(line(snapshot, tag, distributions[from + lines.length]!));
          yield;
        }
        once(() => writer.write(lines.join(''), this.statistics.losses));
      }
    }
    yield* this.#saveTotals();
  }

  *#saveTotals(): SlicedWork {
    if (this.#totals) yield* this.#totals.save();
  }

  #open(): void {
    if (!this.#opened) guarded(this.statistics, () => this.#openPeriodLog());
    this.#opened = true;
    if (this.#hdr !== 'open') this.#openHdrLog();
  }

  #openPeriodLog(): void {
    const { periodLog, rotate } = this.settings;
    if (!periodLog) return;
    const { PeriodLines } = require('./period-line.js') as typeof import('./period-line.js');
    const lines = new PeriodLines('period');
    this.#logs.push({
      writer: LineWriter.open(periodLog, this.statistics.losses, { rotate }),
      line: (snapshot, tag, distribution) => lines.next(snapshot, tag, distribution.toData()),
    });
  }

  #openHdrLog(): void {
    const { hdrLog, rotate } = this.settings;
    if (!hdrLog) return;
    const { losses } = this.statistics;
    try {
      const { HDR_HEADER, hdrLine } = require('./hdr-line.js') as typeof import('./hdr-line.js');
      const writer = LineWriter.open(hdrLog, losses, { rotate, header: HDR_HEADER });
      this.#logs.push({ writer, line: hdrLine });
      this.#hdr = 'open';
    } catch (error) {
      if (this.#hdr === 'failed') losses.add('outputErrors');
      else blame(this.statistics, error);
      this.#hdr = 'failed';
    }
  }
}

/**
 * The file that a logger starts with is left to `loadTotals`, since a process that takes over from
 * another has those totals already. One that is named later is loaded, if it is the first. After
 * that, it may be a copy of the first, so totals in it are neither added nor overwritten.
 */
function totalsFileOf(statistics: Statistics, settings: LoggerSettings): TotalsFile | undefined {
  const isRunning = totalsFiles.has(statistics);
  const files = totalsFiles.get(statistics) ?? new Map<string, TotalsFile>();
  totalsFiles.set(statistics, files);
  if (!settings.totalsFile) return undefined;
  const path = absolutePath(settings.totalsFile);
  if (!files.has(path)) {
    const { TotalsFile } = require('./totals-file.js') as typeof import('./totals-file.js');
    const file = new TotalsFile(path, statistics);
    if (isRunning) file.load(files.size > 0 ? 'unexpected' : 'add');
    files.set(path, file);
  }
  return files.get(path);
}

function guarded(statistics: Statistics, action: () => void): void {
  try {
    action();
  } catch (error) {
    blame(statistics, error);
  }
}

function blame({ name, losses }: Statistics, error: unknown): void {
  losses.add('outputErrors');
  warn(`logger "${name}": cannot store its periods: ${reasonOf(error)}`);
}
