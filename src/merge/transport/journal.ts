import fs from 'node:fs';
import { reasonOf, warn } from '../../host/warn.js';
import type { SlicedWork } from '../../host/work-queue.js';
import { toLine } from './channel.js';
import type { Change } from './messages.js';

/** A line of the journal: a change, how far a member's sequence has been taken, or both. */
export interface JournalEntry {
  from?: string;
  seq?: number;
  change?: Change;
}

/** The journal is rewritten when it has grown by this much, and has tripled. */
const MIN_GROWTH_BYTES = 256 * 1024;

/**
 * What the hub has taken in, written before it is served or confirmed, so that the next hub goes
 * on from the same numbers. It has to outlive a process, not the machine, so nothing is synced.
 */
export class Journal {
  #fd: number | undefined;
  #bytes = 0;
  #rewriteAtBytes = 0;
  #warned = false;

  constructor(private readonly path: () => string) {}

  /** Whether it is too long, or incomplete. */
  get needsRewrite(): boolean {
    return this.#fd === undefined || this.#bytes > this.#rewriteAtBytes;
  }

  append(entry: JournalEntry): void {
    if (this.#fd === undefined) return;
    const line = toLine(entry);
    try {
      fs.writeFileSync(this.#fd, line);
      this.#bytes += line.length;
    } catch (error) {
      this.#fail(error);
    }
  }

  /** Replaces it, in one step, by the entries that `write` appends. */
  *rewrite(write: () => SlicedWork): SlicedWork {
    const next = `${this.path()}.new`;
    try {
      this.close();
      this.#fd = fs.openSync(next, 'w', 0o600);
      this.#bytes = 0;
      yield* write();
      if (this.#fd !== undefined) fs.renameSync(next, this.path());
      this.#rewriteAtBytes = 3 * this.#bytes + MIN_GROWTH_BYTES;
    } catch (error) {
      this.#fail(error);
    }
  }

  close(): void {
    const fd = this.#fd;
    this.#fd = undefined;
    if (fd !== undefined) fs.closeSync(fd);
  }

  #fail(error: unknown): void {
    if (!this.#warned) {
      warn(`cannot write ${this.path()}: ${reasonOf(error)}; totals drop if this process ends`);
    }
    this.#warned = true;
    this.close();
  }
}

/** The lines of a file, or none if it is missing. */
export function linesOf(path: string): string[] {
  try {
    return fs.readFileSync(path, 'utf8').split('\n');
  } catch {
    return [];
  }
}
