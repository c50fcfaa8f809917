import fs from 'node:fs';
import { reasonOf, warn } from '../../host/warn.js';
import type { SlicedWork } from '../../host/work-queue.js';
import { fromLine, toLine } from './channel.js';
import { remove } from './files.js';
import type { Change } from './messages.js';

/** A line of the journal: a change, how far a member's sequence has been taken, or both. */
export interface JournalEntry {
  from?: string;
  seq?: number;
  change?: Change;
  /** The id of the hub that writes this journal. */
  hub?: string;
  /** How many of the writes for the period that was closed last are done. */
  writes?: number | 'all';
}

/** The journal that a hub starts from. One that is not on disk came over the last hub's socket. */
export interface Inheritance {
  readonly text: string;
  readonly isOnDisk: boolean;
}

/** What a journal says. */
export interface Recorded {
  hub?: string;
  /** By member, the last update that was taken. */
  readonly taken: Map<string, number>;
  readonly changes: Change[];
  /** The close of a period that the hub did not live to write out. */
  unwritten?: { change: Change; writes: number } | undefined;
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

  /** Whether it is too long, incomplete or gone. */
  get needsRewrite(): boolean {
    return this.#bytes > this.#rewriteAtBytes || !this.isIntact;
  }

  /** Whether the next hub would find all that was appended. */
  get isIntact(): boolean {
    try {
      return this.#fd !== undefined && fs.fstatSync(this.#fd).ino === fs.statSync(this.path()).ino;
    } catch {
      return false;
    }
  }

  /** Goes on at the end of the last hub's journal, until the first rewrite. */
  resume(): void {
    try {
      this.#fd = fs.openSync(this.path(), 'a', 0o600);
      // A crash may have torn the last line.
      this.#bytes = fs.writeSync(this.#fd, '\n');
    } catch {
      this.close();
    }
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
    if (this.#fd === undefined) remove(next);
  }

  close(): void {
    const fd = this.#fd;
    this.#fd = undefined;
    if (fd !== undefined) fs.closeSync(fd);
  }

  #fail(error: unknown): void {
    this.close();
    // A folder that someone has removed is put back in a moment.
    if (this.#warned || (error as NodeJS.ErrnoException).code === 'ENOENT') return;
    this.#warned = true;
    warn(`cannot write ${this.path()}: ${reasonOf(error)}; totals drop if this process is killed`);
  }
}

/** Reads a journal's text. Torn lines are skipped. */
export function* readJournal(text: string): SlicedWork<Recorded> {
  const recorded: Recorded = { taken: new Map(), changes: [] };
  for (const line of text.split('\n')) {
    const { from, seq, change, hub, writes } = fromLine<JournalEntry>(line) ?? {};
    if (hub) recorded.hub = hub;
    if (from && seq) recorded.taken.set(from, seq);
    if (change) recorded.changes.push(change);
    if (change?.type === 'close') recorded.unwritten = { change, writes: 0 };
    if (writes === 'all') recorded.unwritten = undefined;
    else if (writes && recorded.unwritten) recorded.unwritten.writes = writes;
    yield;
  }
  return recorded;
}

/** The settings come first, and only as they are now: earlier ones must not touch this process. */
export function inOrderOfReplay(changes: Change[]): Change[] {
  const live = new Map(changes.filter(({ type }) => type === 'live').map((c) => [c.logger, c]));
  return [
    ...changes.filter(({ type }) => type === 'define'),
    ...live.values(),
    ...changes.filter(({ type }) => type !== 'define' && type !== 'live'),
  ];
}
