import type { FileRecord } from './records.js';

/** A record, and the line that it came from. */
export interface Read {
  record: FileRecord;
  line: string;
}

/** A file that begins with this many lookalikes and no other line of ours is a file of ours. */
const MAX_HELD = 100_000;

/**
 * Decides on the lines of one file that may as well be the app's own: JSON with the fields of an
 * `each` line and others besides, and CSV without our header. They count in a file with no surer
 * line, and where a collector has added the same fields to the surer lines.
 */
export class Lookalikes {
  /** How many were taken for the app's own. */
  leftOut = 0;
  #held: Read[] = [];
  /** The fields of the first line that is surely ours. */
  #sureFields: Set<string> | undefined;
  #isTrusted = false;

  /** Takes the next record, and gives those that are now known to count. */
  take(read: Read): Read[] {
    const { record } = read;
    if (this.#isTrusted) return [read];
    if (this.#sureFields) return this.#counts(read) ? [read] : [];
    this.#held.push(read);
    if (!('oddFields' in record)) {
      this.#sureFields = new Set(Object.keys(('entry' in record && record.entry) || record));
      return this.end().filter((each) => this.#counts(each));
    }
    this.#isTrusted = this.#held.length >= MAX_HELD;
    return this.#isTrusted ? this.end() : [];
  }

  /** Gives the records that still wait. */
  end(): Read[] {
    return this.#held.splice(0);
  }

  #counts({ record }: Read): boolean {
    const odd = ('oddFields' in record && record.oddFields) || [];
    if (odd.every((field) => this.#sureFields!.has(field))) return true;
    this.leftOut++;
    return false;
  }
}
