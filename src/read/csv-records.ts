import { reasonOf } from '../host/warn.js';
import { EACH_CSV_HEADER } from '../report/each-line.js';
import { fold } from '../text/spelling.js';
import { DoubtfulLine, type FileRecord, isIsoTime, timingOf } from './records.js';

const DELIMITERS = [',', ';', '\t', '|'];
const COLUMNS = EACH_CSV_HEADER.split(',').map(fold);
const NEEDED = ['time', 'tag', 'durationms', 'count'];
const NUMBER = /^(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const ROW_AS_WRITTEN = /^\d{4}-\d\d-\d\dT[\d:.]+Z,.*,\d[\d.e-]{0,30},\d{1,20}$/;
const GUARDED_FORMULA = /^'(?=(\s|\\[nrt])*[=+\-@])/;

/** Reads the CSV of an `each` logger, also after a spreadsheet has saved it its own way. */
export class CsvRecords {
  #delimiter = ',';
  #columns: string[] | undefined;
  /** Only where the header has spaces around its names are those around a tag not its own. */
  #isPadded = false;

  /** Whether the line is a header, which it then follows. Amid other lines it must have all our columns. */
  takeHeader(line: string, isAmidRecords: boolean): boolean {
    if (!/duration.?ms/i.test(line)) return false;
    for (const delimiter of DELIMITERS) {
      const names = cellsOf(line, delimiter)?.map(fold) ?? [];
      if (!names.includes('durationms') || !names.includes('tag')) continue;
      if (isAmidRecords && !COLUMNS.every((name) => names.includes(name))) return false;
      const wrong = NEEDED.find((name) => names.filter((each) => each === name).length !== 1);
      if (wrong) throw new DoubtfulLine(`the header must have one column "${wrong}"`);
      this.#delimiter = delimiter;
      this.#columns = names;
      this.#isPadded = line.includes(`${delimiter} `);
      return true;
    }
    return false;
  }

  /** A row, or undefined for any other line, a torn one too. */
  record(line: string, isPrefixed: boolean): FileRecord | undefined {
    const isAsWritten = ROW_AS_WRITTEN.test(line);
    const columns = this.#columns ?? (isAsWritten ? COLUMNS : undefined);
    // A row that a spreadsheet saved has no prefix, and its time may stand in any column.
    if (isPrefixed && !(isAsWritten && columns?.[0] === 'time')) return undefined;
    const cells = columns && cellsOf(line, this.#delimiter);
    if (!columns || !cells) return undefined;
    const cell = (name: string): string | undefined => {
      const text = cells[columns.indexOf(name)];
      return this.#isPadded ? text?.trim() : text;
    };
    const [time, durationMs, count] = ['time', 'durationms', 'count'].map((n) => cell(n)?.trim());
    if (!time || !/\d/.test(time) || !durationMs || !count) return undefined;
    // With a stray delimiter, as a decimal comma is, the cells are not under their names.
    if (cells.slice(columns.length).some((extra) => extra.trim() !== '')) return undefined;
    if (!/\d[-/.:]\d/.test(time) && !NUMBER.test(time)) return undefined;
    const fields = {
      time,
      logger: cell('logger')?.replace(GUARDED_FORMULA, ''),
      tag: cell('tag')?.replace(GUARDED_FORMULA, ''),
      durationMs: NUMBER.test(durationMs) ? Number(durationMs) : durationMs,
      // 1.000 may be one or a thousand.
      count: /^\d+(\.0)?$/.test(count) ? Number(count) : count,
    };
    const isUnderOurHeader = this.#columns && COLUMNS.every((name) => columns.includes(name));
    try {
      return { ...timingOf('each', fields), ...(!isUnderOurHeader && { oddFields: ['CSV'] }) };
    } catch (error) {
      // Any line with commas that the app prints after our header comes here too.
      const isOurs =
        isUnderOurHeader && isIsoTime(time) && /^\d[\d.,' ]*$/.test(durationMs + count);
      throw isOurs ? error : new DoubtfulLine(reasonOf(error));
    }
  }
}

/** The cells of one line, or undefined where a quote is left open. */
function cellsOf(line: string, delimiter: string): string[] | undefined {
  if (!line.includes('"')) return line.split(delimiter);
  const cell = new RegExp(`(?: *"((?:[^"]|"")*)" *|([^"${delimiter}]*))([${delimiter}]|$)`, 'y');
  const cells: string[] = [];
  for (let match = cell.exec(line); match; match = cell.exec(line)) {
    cells.push(match[1]?.replaceAll('""', '"') ?? match[2]!);
    if (match[3] === '') return cells;
  }
  return undefined;
}
