import { stripVTControlCharacters } from 'node:util';
import { FormatError } from '../text/line-decoder.js';
import { CsvRecords } from './csv-records.js';
import { HdrRecords, type HdrUnit } from './hdr-records.js';
import { jsonRecord } from './json-records.js';
import type { FileRecord } from './records.js';
import { textRecord } from './text-records.js';

const MAX_DOCUMENT_LINES = 2_000_000;
const BLANK = /^[\s,;]*$|^sep=.$/;
const SUMMARY = /^Statistics from \d|^"?logger"?.{1,2}start"?.{1,2}end\b/;
// biome-ignore lint/suspicious/noControlCharactersInRegex: DOS ends a file with Ctrl-Z, and a crash can leave zeros
const PADDING = /^\0+|[\0\x1a]+$/g;

/** Reads one file's lines. Each is told by its own shape, since a log may hold several kinds. */
export class FileParser {
  /** The lines that were none of ours, or were torn, and the number of the first. */
  skipped = 0;
  firstSkipped = 0;
  /** Whether it had the table or the CSV of a period, which hold no distribution. */
  hasSummaries = false;
  readonly #csv = new CsvRecords();
  readonly #hdr: HdrRecords;
  #number = 0;
  #mayBeDocument = true;
  #document: string[] | undefined;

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
    // Our own lines hold no raw escape, so any is the colour of a tool that passed them on.
    const plain = raw.includes('\x1b') ? stripVTControlCharacters(raw) : raw;
    // `trim` also removes the byte-order marks inside files that were joined.
    const line = plain.replace(PADDING, '').trim();
    if (this.#mayBeDocument && (line === '{' || line === '[')) this.#document ??= [];
    if (this.#document) return this.#continueDocument(line, /^[}\]]/.test(raw));
    if (BLANK.test(line)) return [];
    this.#mayBeDocument = false;
    return this.#recordsOf(line) ?? this.#skip();
  }

  /** Comes after the last line. */
  end(): void {
    if (this.#document) throw new FormatError('the JSON is damaged or cut short');
  }

  #recordsOf(line: string): FileRecord[] | undefined {
    if (line.startsWith('{') || line.startsWith('[{')) return this.#fromJson(line);
    const record = textRecord(line) ?? this.#hdr.record(line);
    if (record) return [record];
    if (this.#csv.takeHeader(line) || this.#hdr.takeHeader(line)) return [];
    if (SUMMARY.test(line)) this.hasSummaries = true;
    const row = this.#csv.record(line);
    return row && [row];
  }

  #fromJson(text: string): FileRecord[] | undefined {
    const records: FileRecord[] = [];
    const value = parsed(text);
    if (value === undefined) return undefined;
    for (const item of [value].flat()) {
      const record = jsonRecord(item);
      const found = typeof record === 'string' ? this.#recordsOf(record.trim()) : record;
      if (!found) return undefined;
      records.push(...[found].flat());
    }
    return records;
  }

  /** JSON over many lines, as `jq` prints it. It ends at a bracket that is not indented. */
  #continueDocument(line: string, mayEnd: boolean): FileRecord[] {
    if (this.#document!.push(line) > MAX_DOCUMENT_LINES) {
      throw new FormatError('the JSON is too long; give one object on each line');
    }
    const text = mayEnd ? this.#document!.join('') : '';
    if (!mayEnd || parsed(text) === undefined) return [];
    this.#document = undefined;
    return this.#fromJson(text) ?? this.#skip();
  }

  #skip(): [] {
    this.skipped++;
    this.firstSkipped ||= this.#number;
    return [];
  }
}

function parsed(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}
