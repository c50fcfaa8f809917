import { OVERLONG_LINE } from '../text/line-decoder.js';
import { CsvRecords } from './csv-records.js';
import { HdrRecords, type HdrUnit } from './hdr-records.js';
import { JsonDocument } from './json-document.js';
import { jsonRecords, wrappedIn } from './json-records.js';
import { Pieces, startsIn } from './prefixes.js';
import { DoubtfulLine, type FileRecord } from './records.js';
import { textRecord } from './text-records.js';

const BLANK = /^[\s,;]*$|^sep=.$/;
const SUMMARY = /^Statistics from \d|^"?logger"?.{1,2}start"?.{1,2}end\b/;
const JSON_START = /^(?:\[\s*)?\{/;
// biome-ignore lint/suspicious/noControlCharactersInRegex: a terminal's colours, and the Ctrl-Z with which DOS ends a file
const CONTROLS = /\x1b\[[0-?]{0,64}[ -/]{0,4}[@-~]|\x1b\(B|\x1a/g;
/** No line of ours that is not JSON comes near this length. */
const MAX_TEXT_LENGTH = 1_000_000;
/** Such as our line in pino's, in Docker's, in a collector's. */
const MAX_WRAPPINGS = 6;

/** Reads one file's lines. Each is told by its own shape, since a log may hold several kinds. */
export class FileParser {
  /** The lines that were none of ours, or were torn, and the number of the first. */
  skipped = 0;
  firstSkipped = 0;
  /** Whether it had the table or the CSV of a period, which hold no distribution. */
  hasSummaries = false;
  /** The first line that was left out, though it would be a fault in a file with nothing else. */
  doubt: { lineNumber: number; message: string } | undefined;
  readonly #csv = new CsvRecords();
  readonly #hdr: HdrRecords;
  readonly #pieces = new Pieces();
  #number = 0;
  #hasRecords = false;
  #document: JsonDocument | undefined;

  constructor(hdrUnit: HdrUnit | undefined, note: (text: string) => void) {
    this.#hdr = new HdrRecords(hdrUnit, note);
  }

  /** The number of the last line, from 1. */
  get lineNumber(): number {
    return this.#number;
  }

  /** What the next line says. Throws a FormatError for a line of ours with wrong values. */
  parse(raw: string): FileRecord[] {
    this.#number++;
    if (raw === OVERLONG_LINE) {
      this.#doubt('the line is over 64 MB, which is the limit');
      return this.#skip(1);
    }
    const whole = this.#pieces.ofKubernetes(raw) ?? raw;
    // A crash can leave zeros in place of the end of one line and the start of another.
    const records = whole.includes('\0')
      ? whole.split(/\0+/).flatMap((part) => this.#parseLine(plain(part)))
      : this.#parseLine(plain(whole));
    this.#hasRecords ||= records.length > 0;
    return records;
  }

  /** Comes after the last line. */
  end(): void {
    if (!this.#document) return;
    this.#doubt('the JSON is damaged or cut short');
    this.#skip(this.#document.lineCount);
  }

  #parseLine(line: string): FileRecord[] {
    if (BLANK.test(line)) return [];
    const open = this.#document;
    if (open && !open.add(line)) {
      this.#document = undefined;
      // A list with one object on each line needs no gathering.
      if (open.lineCount > 1 || !line.startsWith('{"')) this.#skip(open.lineCount, 1);
    }
    if (!this.#document && JsonDocument.beginsAt(line)) {
      this.#document = new JsonDocument();
      this.#document.add(line);
    }
    if (!this.#document) return line === ']' ? [] : (this.#recordsOf(line, 0) ?? this.#skip(1));
    const { text, lineCount } = this.#document;
    if (text === undefined) return [];
    this.#document = undefined;
    return this.#recordsOf(text, 0) ?? this.#skip(lineCount);
  }

  /** Undefined for a line that is not ours, behind any prefix. */
  #recordsOf(line: string, depth: number): FileRecord[] | undefined {
    let doubt: DoubtfulLine | undefined;
    for (const start of startsOf(line)) {
      const rest = line.slice(start);
      try {
        const json = JSON_START.test(rest) ? parsed(withoutTail(rest)) : undefined;
        // What looks like a line inside the app's own JSON is a part of that.
        if (json !== undefined) return this.#fromJson(json, depth);
        const records = rest.length > MAX_TEXT_LENGTH ? undefined : this.#fromText(rest, start > 0);
        if (records) return records;
      } catch (error) {
        if (!(error instanceof DoubtfulLine)) throw error;
        doubt = error;
      }
    }
    if (doubt) this.#doubt(doubt.message);
    if (line.length > MAX_TEXT_LENGTH) {
      this.#doubt(`the line is over ${MAX_TEXT_LENGTH / 1e6} MB, the limit for all but JSON`);
    }
    return line.startsWith('#') ? [] : undefined;
  }

  #fromText(line: string, isPrefixed: boolean): FileRecord[] | undefined {
    const record = textRecord(line) ?? this.#hdr.record(line);
    if (record) return [record];
    if (this.#hdr.takeHeader(line) || this.#csv.takeHeader(line, this.#hasRecords)) return [];
    if (SUMMARY.test(line)) this.hasSummaries = true;
    const row = this.#csv.record(line, isPrefixed);
    return row && [row];
  }

  #fromJson(value: unknown, depth: number): FileRecord[] | undefined {
    if (depth > MAX_WRAPPINGS) return undefined;
    if (typeof value === 'string') {
      // pm2 wraps whatever one write held, which may be many lines.
      const lines = value.split('\n').map(plain);
      const found = lines.map((line) => (line ? this.#recordsOf(line, depth + 1) : undefined));
      return found.some(Boolean) ? found.flatMap((records) => records ?? []) : undefined;
    }
    if (typeof value !== 'object' || value === null) return undefined;
    const fields = value as Record<string, unknown>;
    const own = jsonRecords(fields);
    if (own) return own;
    const joined = this.#pieces.ofDocker(fields);
    if (joined === '') return [];
    const items = Array.isArray(value) ? value : joined ? [joined] : wrappedIn(fields);
    const found: FileRecord[][] = [];
    for (const item of items) {
      const records = this.#fromJson(item, depth + 1);
      if (records) found.push(records);
      // A collector may keep one line both as text and as fields.
      if (records && !Array.isArray(value)) break;
    }
    return found.length > 0 ? found.flat() : undefined;
  }

  #doubt(message: string): void {
    this.doubt ??= { lineNumber: this.#number, message };
  }

  /** Counts lines that end with the present one, or so many lines before it. */
  #skip(lines: number, before = 0): [] {
    this.skipped += lines;
    this.firstSkipped ||= Math.max(1, this.#number - before - lines + 1);
    return [];
  }
}

function* startsOf(line: string): Generator<number> {
  yield 0;
  yield* startsIn(line);
}

/** Our own lines hold no raw escape. `trim` also removes the byte-order marks of joined files. */
function plain(line: string): string {
  return line.replace(CONTROLS, '').trim();
}

/** An object may be an item of a list, as in Fluent Bit's `[TIME, {…}]`. */
function withoutTail(json: string): string {
  const isItem = json.endsWith(',') || (json.startsWith('{') && json.endsWith(']'));
  return isItem ? json.slice(0, -1) : json;
}

function parsed(json: string): unknown {
  // A failed parse is slow, and most lines that only begin like JSON do not end like it.
  if (!json.endsWith('}') && !json.endsWith(']')) return undefined;
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}
