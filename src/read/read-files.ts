import type { Catalogue } from '../store/history/catalogue.js';
import { LineDecoder } from '../text/line-decoder.js';
import { ProgressMeter } from '../tools/progress-meter.js';
import { chunksOf, type Input, inputOf, problemOf } from './file-chunks.js';
import { FileParser } from './file-parser.js';
import type { HdrUnit } from './hdr-records.js';
import { type HistoryChoice, readHistory, splitPaths } from './history-folders.js';
import { Lookalikes, type Read } from './lookalikes.js';
import { Merger, type Selection } from './merger.js';
import type { FileRecord, ReportSnapshot } from './records.js';
import { RepeatFinder, SeenLines } from './repeats.js';

/** How files are read, and the part of a history that is needed. */
export interface FileOptions extends Pick<Selection, 'from' | 'to' | 'logger'> {
  /** The unit of interval logs that other programs wrote. */
  hdrUnit?: HdrUnit | undefined;
  /** Whether a line that cannot be read is an error. */
  strict?: boolean | undefined;
  /** Whether progress shows on stderr, from `PROGRESS_FROM_BYTES` on. */
  progress?: boolean | undefined;
}

/** What to read from files, and how. */
export interface ReadOptions extends Selection, FileOptions {
  percentiles: readonly number[];
}

/** One snapshot for each logger, and what a reader should know of them. */
export interface Reading {
  snapshots: ReportSnapshot[];
  notes: string[];
}

const MB = 1e6;
const MAX_COMPARED_LENGTH = 100_000;
const PROGRESS_FROM_BYTES = 20 * MB;

/** Streams files and history folders into snapshots. Any fault is an error of one line that names its place. */
export async function readFiles(paths: readonly string[], options: ReadOptions): Promise<Reading> {
  const ownNotes = new Set<string>();
  const merger = new Merger(options, (text) => void ownNotes.add(text));
  const finest = options.kind === 'slow';
  const part = { series: finest ? 'slow' : 'periods', finest } as const;
  const notes = await readRecords(paths, options, part, (record) => merger.add(record));
  const snapshots = merger.snapshots(options.percentiles);
  return { snapshots, notes: [...notes, ...ownNotes] };
}

/** Hands over each record of some files and history folders once, and gives notes on the reading. */
export async function readRecords(
  paths: readonly string[],
  options: FileOptions,
  part: Pick<HistoryChoice, 'series' | 'finest'>,
  take: (record: FileRecord) => void,
): Promise<string[]> {
  const reader = new FilesReader(options, take);
  const { histories, files } = splitPaths(paths);
  const inputs = new Map<string, Input>();
  for (const input of files.map(inputOf)) {
    const first = inputs.get(input.identity);
    if (first) reader.note(`${input.name} is the same file as ${first.name}, and is read once`);
    else inputs.set(input.identity, input);
  }
  const sizes = [...inputs.values()].map(({ bytes }) => bytes ?? Number.NaN);
  const totalBytes = sizes.reduce((sum, bytes) => sum + bytes, 0);
  const meter = new ProgressMeter({ itemName: 'MB', total: totalBytes / MB || undefined });
  let readBytes = 0;
  const onRead = (bytes: number): void => {
    readBytes += bytes;
    if (options.progress && (totalBytes || readBytes) >= PROGRESS_FROM_BYTES) {
      meter.tick(readBytes / MB - meter.count);
    }
  };
  try {
    for (const input of inputs.values()) await reader.read(input, onRead);
  } finally {
    if (meter.count > 0) meter.stop();
  }
  const { from = 0, to = Infinity, logger } = options;
  for (const history of histories) reader.readHistory(history, { ...part, from, to, logger });
  return reader.finish();
}

/** Takes files one after another, and keeps one from counting twice. */
class FilesReader {
  readonly #notes = new Set<string>();
  readonly #seen = new SeenLines();
  readonly #repeats = new RepeatFinder();
  #hasOwnLines = false;
  /** The fault of the first file that has nothing of ours, which matters if no other file has. */
  #foreign: string | undefined;
  readonly note = (text: string): void => void this.#notes.add(text);

  constructor(
    private readonly options: FileOptions,
    private readonly take: (record: FileRecord) => void,
  ) {}

  readHistory(catalogue: Catalogue, choice: HistoryChoice): void {
    this.#hasOwnLines = true;
    const torn = readHistory(catalogue, choice, (record) => {
      if (!('seq' in record) || this.#seen.add(record)) this.take(record);
      else this.note('some lines had been read before, and counted only once');
    });
    if (torn.length === 0) return;
    const where = torn.length === 1 ? `${torn[0]} has` : `${torn[0]} and other files have`;
    if (this.options.strict) throw new Error(`${where} a torn line`);
    this.note(`${where} a torn line, which is left out`);
  }

  async read(input: Input, onRead: (bytes: number) => void): Promise<void> {
    const { name } = input;
    const note = (text: string): void => this.note(`${name}: ${text}`);
    const parser = new FileParser(this.options.hdrUnit, note);
    const decoder = new LineDecoder();
    let records = 0;
    let repeated = 0;
    let place = name;
    const lookalikes = new Lookalikes();
    const count = ({ record, line }: Read): void => {
      records++;
      if (!this.#add(name, record, line)) repeated++;
    };
    const take = (lines: string[]): void => {
      try {
        for (const line of lines) {
          for (const record of parser.parse(line)) lookalikes.take({ record, line }).forEach(count);
        }
      } catch (error) {
        place = `${name}:${parser.lineNumber}`;
        throw error;
      }
    };
    try {
      for await (const chunk of chunksOf(input, onRead)) take(decoder.push(chunk));
      const last = decoder.end();
      const skippedBefore = parser.skipped;
      take(last);
      parser.end();
      lookalikes.end().forEach(count);
      // Every other field shows when it is cut short.
      if (/(,|count=)\d+$/.test(last.at(-1)!.slice(-40)) && parser.skipped === skippedBefore) {
        note('the last line has no line break, so its count may be cut short');
      }
    } catch (error) {
      throw new Error(`${place}: ${problemOf(error)}`);
    }
    this.#hasOwnLines ||= records > 0;
    this.#judge(name, parser, records);
    if (lookalikes.leftOut > 0) {
      const problem = `${linesText(lookalikes.leftOut)} the look of an each logger's, but other fields or no header`;
      if (this.options.strict) throw new Error(`${name}: ${problem}`);
      note(`${problem}; they are taken for the app's own, and left out`);
    }
    if (decoder.guessedCodePage) note('some lines are not UTF-8, and were read as Windows-1252');
    if (repeated > 0) note(`${linesText(repeated)} been read before, and counted only once`);
  }

  finish(): string[] {
    if (!this.#hasOwnLines) throw new Error(this.#foreign ?? [...this.#notes].join('; '));
    return [...this.#notes];
  }

  /** Gives false for a line that was counted before. */
  #add(name: string, record: FileRecord, line: string): boolean {
    if ('seq' in record) {
      if (!this.#seen.add(record)) return false;
    } else if (record.kind !== 'snapshot' && record.kind !== 'findings') {
      this.#repeats.see(
        name,
        line.trim().slice(0, MAX_COMPARED_LENGTH),
        record.end + ('durationMs' in record ? record.durationMs : 0),
      );
    }
    this.take(record);
    return true;
  }

  #judge(name: string, parser: FileParser, records: number): void {
    const { skipped, firstSkipped, hasSummaries, doubt } = parser;
    if (records === 0 && hasSummaries) {
      const problem = `${name}: a period's table or CSV holds no distribution, so it cannot be merged; set periodLog, and read that file`;
      if (this.options.strict) throw new Error(problem);
      this.#foreign = problem;
      this.note(problem);
      return;
    }
    const doubted = doubt && `${name}:${doubt.lineNumber}: ${doubt.message}`;
    if (doubted && (records === 0 || this.options.strict)) throw new Error(doubted);
    if (doubted) this.note(`${doubted}; such lines are left out`);
    // A file with only the app's own output, or with one torn line, must not cost the other files.
    if (records === 0 && skipped > 1) {
      this.#foreign ??= `${name}: no line is of a periodLog, a totalsFile, an HdrHistogram log, an each logger, a slow log or a JSON report`;
      if (this.options.strict) throw new Error(this.#foreign);
    }
    if (skipped > 0) {
      const which = skipped === 1 ? 'this line is' : `this line and ${skipped - 1} more are`;
      const problem = `${name}:${firstSkipped}: ${which} torn, or no timing of speed4j's`;
      if (this.options.strict) throw new Error(problem);
      this.note(`${problem}, and so left out`);
    } else if (records === 0) this.note(`${name} has no timings`);

    const repeat = this.#repeats.endFile(name);
    if (repeat?.isCopy) {
      throw new Error(
        `${name} begins with the same lines as ${repeat.of}, so they would count twice; leave one of the files out`,
      );
    }
    if (!repeat) return;
    const where = repeat.of === name ? 'more than once' : `that ${repeat.of} has too`;
    const problem = `${name} has lines ${where}; if they are copies, they count twice`;
    if (this.options.strict) throw new Error(problem);
    this.note(problem);
  }
}

function linesText(count: number): string {
  return count === 1 ? '1 line had' : `${count} lines had`;
}
