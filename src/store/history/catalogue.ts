import fs from 'node:fs';
import { join } from 'node:path';
import type { SlicedWork } from '../../host/work-queue.js';
import {
  type FileName,
  newerVersionOf,
  parseFileName,
  ROLL_UP_SPANS_MS,
  type Series,
  type StoredFile,
  windowStart,
} from './file-names.js';

/** A file, and the finer files that it holds and that are still there, oldest first. */
export interface FileTree {
  readonly file: StoredFile;
  readonly parts: FileTree[];
}

type Window = Pick<FileName, 'logger' | 'series' | 'start' | 'spanMs'>;

const NO_FOLDER = '';
const LOGS_PER_GLANCE = 16;

const keyOf = ({ logger, series }: Window, start: number, spanMs: number): string =>
  `${logger} ${series} ${start} ${spanMs}`;

/** The files of a history folder, and which of them holds which. */
export class Catalogue {
  /** The version of files that a later speed4j has put in the folder. */
  newerVersion: number | undefined;
  readonly #files = new Map<string, StoredFile>();
  readonly #byWindow = new Map<string, StoredFile[]>();
  /** The logs that no roll-up holds, to which another process may still add. */
  readonly #growing = new Set<StoredFile>();
  /** The folder's stamp when it was last listed, and after this process's own changes since. */
  #listedAt = NO_FOLDER;
  #changedAt: string | undefined;
  #weight = 0;

  /** `weigh` tells what a file of some size counts for in `weight`. */
  constructor(
    readonly folder: string,
    private readonly weigh: (bytes: number) => number = (bytes: number): number => bytes,
  ) {}

  /** Of all files together. */
  get weight(): number {
    return this.#weight;
  }

  get files(): StoredFile[] {
    return [...this.#files.values()];
  }

  pathOf({ name }: { name: string }): string {
    return join(this.folder, name);
  }

  has(file: StoredFile): boolean {
    return this.#files.has(file.name);
  }

  /** Catches up with what other processes have done to the folder. It throws as `fs` does. */
  *refresh(): SlicedWork {
    const stamp = this.#stamp();
    if (stamp !== this.#listedAt) yield* this.#list(stamp);
    yield* this.#measureLogs(Infinity);
  }

  /**
   * As `refresh`, at a cost that does not grow with the number of loggers. It lists the folder only
   * after another process has changed it, and measures a few of the growing logs in turn.
   */
  *glance(): SlicedWork {
    const stamp = this.#stamp();
    if (stamp !== this.#listedAt && stamp !== this.#changedAt) yield* this.#list(stamp);
    yield* this.#measureLogs(LOGS_PER_GLANCE);
  }

  /** Makes a change to one file, which then gives a `glance` no reason to list the folder. */
  change(file: StoredFile, action: (path: string) => void): void {
    const stamp = this.#stamp();
    try {
      action(this.pathOf(file));
    } finally {
      this.measure(file);
    }
    if (stamp === this.#listedAt || stamp === this.#changedAt) this.#changedAt = this.#stamp();
  }

  /** Enters a file with the size that it has on disk, or forgets it if it is not there. */
  measure(file: StoredFile): void {
    const stats = fs.lstatSync(this.pathOf(file), { throwIfNoEntry: false });
    if (!stats?.isFile()) {
      this.forget(file);
      return;
    }
    const known = this.#files.get(file.name);
    this.#weight += this.weigh(stats.size) - (known ? this.weigh(known.bytes) : 0);
    (known ?? file).bytes = stats.size;
    if (known) return;
    this.#files.set(file.name, file);
    this.#byWindow.set(keyOf(file, file.start, file.spanMs), [...this.#inWindow(file), file]);
    if (file.logs === undefined) this.#growing.add(file);
  }

  forget({ name }: StoredFile): void {
    const file = this.#files.get(name);
    if (!file) return;
    this.#files.delete(name);
    this.#growing.delete(file);
    this.#weight -= this.weigh(file.bytes);
    const others = this.#inWindow(file).filter((other) => other !== file);
    const key = keyOf(file, file.start, file.spanMs);
    if (others.length > 0) this.#byWindow.set(key, others);
    else this.#byWindow.delete(key);
  }

  /** The roll-up into which a file went, if it has been rolled up. */
  holderOf(file: StoredFile): StoredFile | undefined {
    let holder: StoredFile | undefined;
    for (const other of this.#rollUpsAround(file)) {
      if (other.generation < file.generation) continue;
      if (file.logs !== undefined && other.spanMs === file.spanMs) continue;
      if (!holder || other.generation < holder.generation) holder = other;
    }
    return holder;
  }

  /** The newest log of a window that is not rolled up, and the generation for a further one. */
  logOf(window: Window): { open: StoredFile | undefined; nextGeneration: number } {
    const files = [...this.#inWindow(window), ...this.#rollUpsAround(window)];
    const last = Math.max(0, ...files.map(({ generation }) => generation));
    const newest = files.filter(({ generation }) => generation === last);
    const isOpen = newest.every(({ logs }) => logs === undefined);
    return { open: isOpen ? newest[0] : undefined, nextGeneration: last + 1 };
  }

  /** The files that no other holds, oldest first. Together they hold everything once. */
  *trees(only: { logger?: string | undefined; series?: Series } = {}): SlicedWork<FileTree[]> {
    const nodes = new Map<StoredFile, FileTree>();
    const roots: FileTree[] = [];
    for (const file of this.files) {
      const { logger = file.logger, series = file.series } = only;
      if (file.logger === logger && file.series === series) nodes.set(file, { file, parts: [] });
    }
    for (const [file, node] of nodes) {
      const holder = this.holderOf(file);
      ((holder && nodes.get(holder)?.parts) ?? roots).push(node);
      yield;
    }
    for (const { parts } of nodes.values()) {
      parts.sort(oldestFirst);
      if (parts.length > 1) yield;
    }
    return roots.sort(oldestFirst);
  }

  /** It changes whenever a file comes or goes. */
  #stamp(): string {
    const stats = fs.statSync(this.folder, { throwIfNoEntry: false });
    return stats ? `${stats.ino} ${stats.mtimeMs}` : NO_FOLDER;
  }

  *#list(stamp: string): SlicedWork {
    const gone = new Map(this.#files);
    for (const name of stamp === NO_FOLDER ? [] : namesIn(this.folder)) {
      const file = gone.delete(name) || this.#files.has(name) ? undefined : parseFileName(name);
      if (file) this.measure(file);
      else if (!this.#files.has(name)) this.newerVersion ??= newerVersionOf(name);
      yield;
    }
    for (const file of gone.values()) this.forget(file);
    this.#listedAt = stamp;
  }

  /** Those that were measured longest ago come first. */
  *#measureLogs(most: number): SlicedWork {
    const due: StoredFile[] = [];
    for (const file of this.#growing) if (due.push(file) >= most) break;
    for (const file of due) {
      if (this.#growing.delete(file) && !this.holderOf(file)) {
        this.#growing.add(file);
        this.measure(file);
      }
      yield;
    }
  }

  #inWindow(window: Window, start = window.start, spanMs = window.spanMs): StoredFile[] {
    return this.#byWindow.get(keyOf(window, start, spanMs)) ?? [];
  }

  /** The shortest first. */
  #rollUpsAround(window: Window): StoredFile[] {
    return ROLL_UP_SPANS_MS.filter((spanMs) => spanMs >= window.spanMs)
      .flatMap((spanMs) => this.#inWindow(window, windowStart(window.start, spanMs), spanMs))
      .filter(({ logs }) => logs !== undefined);
  }
}

/** The names in a folder, read a few at a time. */
export function* namesIn(folder: string): Generator<string> {
  const listing = fs.opendirSync(folder);
  try {
    for (let entry = listing.readSync(); entry; entry = listing.readSync()) yield entry.name;
  } finally {
    listing.closeSync();
  }
}

function oldestFirst({ file: a }: FileTree, { file: b }: FileTree): number {
  return a.start - b.start || a.generation - b.generation;
}
