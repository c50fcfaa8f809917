import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import { makeFolders } from '../../host/folders.js';
import type { SlicedWork } from '../../host/work-queue.js';
import { Catalogue, namesIn } from './catalogue.js';
import { filesToEvict } from './eviction.js';
import { fileNamed, type Series, type StoredFile, windowStart } from './file-names.js';

/** Where a history lives, and its bounds. */
export interface HistorySettings {
  readonly folder: string;
  readonly maxSize: number;
  readonly keep: { readonly ms: number };
}

const BLOCK_BYTES = 4096;
/** A small file counts for more than its size, so that there are never more files than this. */
const MAX_FILES = 6000;
const MAX_LOG_BYTES = 8_000_000;
/** The rest of `maxSize` is left for the folder's own entries, and for other processes' writes. */
const USABLE_SHARE = 0.97;
/** Making room goes down to this share, so that it is seldom needed. */
const AFTER_EVICTION_SHARE = 0.92;
/** A log is removed whole, so with a short `keep` it covers less time. */
const LOG_SPANS_MS = [300_000, 60_000, 10_000, 1000];
const DRAFT = /^\.draft-\w+\.v1\.jsonl$/;
const NEWLINE = 10;

/** A history folder, shared by the loggers of a process. It alone adds and removes files. */
export class HistoryFolder {
  readonly catalogue: Catalogue;
  readonly keepMs: number;
  readonly logSpanMs: number;
  readonly #usable: number;
  readonly #maxLogBytes: number;
  readonly #weigh: (bytes: number) => number;
  #isPrepared = false;
  readonly #ownDrafts = new Set<string>();
  #draftBytes = 0;

  constructor({ folder, maxSize, keep }: HistorySettings) {
    const least = Math.ceil(maxSize / MAX_FILES);
    this.#weigh = (bytes: number): number =>
      Math.max(least, Math.ceil(bytes / BLOCK_BYTES) * BLOCK_BYTES);
    this.catalogue = new Catalogue(folder, this.#weigh);
    this.keepMs = keep.ms;
    this.logSpanMs = LOG_SPANS_MS.find((spanMs) => spanMs * 10 <= keep.ms) ?? 1000;
    this.#usable = maxSize * USABLE_SHARE - 2 * BLOCK_BYTES;
    this.#maxLogBytes = Math.min(MAX_LOG_BYTES, maxSize / 16);
  }

  /** How much text to hand over at a time. */
  get chunkLength(): number {
    return Math.min(64 * 1024, this.#maxLogBytes);
  }

  /** Adds whole lines to the log for a moment. It throws as `fs` does. */
  *append(logger: string, series: Series, time: number, text: string): SlicedWork {
    this.#prepare();
    yield* this.catalogue.glance();
    yield* this.makeRoom(Buffer.byteLength(text));
    const { logSpanMs: spanMs } = this;
    const window = { logger, series, start: windowStart(time, spanMs), spanMs };
    const { open, nextGeneration: generation } = this.catalogue.logOf(window);
    const hasRoom = open && open.bytes < this.#maxLogBytes;
    const file = hasRoom ? open : fileNamed({ ...window, generation, logs: undefined });
    this.catalogue.change(file, (path) => appendLines(path, text));
  }

  /** Writes a file that is seen whole or not at all, and only if `isRight` still agrees by then. */
  *create(
    file: StoredFile,
    lines: Iterable<string>,
    isRight: () => SlicedWork<boolean>,
  ): SlicedWork {
    const name = `.draft-${randomBytes(6).toString('hex')}.v1.jsonl`;
    this.#ownDrafts.add(name);
    const draft = this.catalogue.pathOf({ name });
    let bytes = 0;
    try {
      fs.writeFileSync(draft, '', { mode: 0o600 });
      for (const text of chunksOf(lines, this.chunkLength)) {
        yield;
        if (text === '') continue;
        const added = Buffer.byteLength(text);
        yield* this.makeRoom(added);
        bytes += added;
        this.#draftBytes += added;
        // Without O_CREAT, a draft that was removed cannot come back with its beginning missing.
        const flag = fs.constants.O_WRONLY | fs.constants.O_APPEND;
        fs.writeFileSync(draft, text, { flag: flag as unknown as string });
      }
      if (!(yield* isRight())) return;
      fs.renameSync(draft, this.catalogue.pathOf(file));
      this.catalogue.measure(file);
    } finally {
      this.#draftBytes -= bytes;
      this.#ownDrafts.delete(name);
      fs.rmSync(draft, { force: true });
    }
  }

  /** Removes files until this many more bytes fit. */
  *makeRoom(bytes: number): SlicedWork {
    const needed = (): number => this.#draftBytes + this.#weigh(bytes) + BLOCK_BYTES;
    while (this.catalogue.weight + needed() > this.#usable) {
      const target = this.#usable * AFTER_EVICTION_SHARE - needed();
      if (target < 0) throw new Error('history.maxSize is too small for it');
      yield* this.remove(yield* filesToEvict(yield* this.catalogue.trees(), this.#weigh, target));
    }
  }

  *remove(files: readonly StoredFile[]): SlicedWork {
    for (const file of files) {
      fs.rmSync(this.catalogue.pathOf(file), { force: true });
      this.catalogue.forget(file);
      yield;
    }
  }

  /** Removes the drafts that killed processes left. A living process that loses one starts again. */
  *removeDrafts(): SlicedWork {
    if (!fs.existsSync(this.catalogue.folder)) return;
    for (const name of namesIn(this.catalogue.folder)) {
      yield;
      const isLeft = DRAFT.test(name) && !this.#ownDrafts.has(name);
      if (isLeft) fs.rmSync(this.catalogue.pathOf({ name }), { force: true });
    }
  }

  /** A folder that has other files in it keeps its mode, and git keeps seeing those files. */
  #prepare(): void {
    const { folder } = this.catalogue;
    if (this.#isPrepared && fs.existsSync(folder)) return;
    makeFolders(folder, 0o700);
    const ignore = join(folder, '.gitignore');
    // A full disk may have left it empty.
    if (!fs.statSync(ignore, { throwIfNoEntry: false })?.size) {
      const isOurs = fs
        .readdirSync(folder)
        .every((name) => /^\.gitignore$|\.v1\.jsonl$/.test(name));
      fs.writeFileSync(ignore, isOurs ? '*\n' : '/.gitignore\n/*.v1.jsonl\n', { mode: 0o600 });
      if (isOurs && fs.statSync(folder).uid === process.geteuid?.()) fs.chmodSync(folder, 0o700);
    }
    this.#isPrepared = true;
  }
}

/** Lines joined into pieces of about this length. Between them it gives '', as a chance to pause. */
export function* chunksOf(lines: Iterable<string>, length: number): Generator<string> {
  let text = '';
  for (const line of lines) {
    const isFull = text.length + line.length > length;
    yield isFull ? text : '';
    text = isFull ? line : text + line;
  }
  yield text;
}

/** A line that a crash or a full disk tore is ended first, so that it takes no other with it. */
function appendLines(path: string, text: string): void {
  const fd = fs.openSync(path, 'a+', 0o600);
  try {
    const { size } = fs.fstatSync(fd);
    const last = Buffer.of(NEWLINE);
    if (size > 0) fs.readSync(fd, last, 0, 1, size - 1);
    fs.writeFileSync(fd, last[0] === NEWLINE ? text : `\n${text}`);
  } finally {
    fs.closeSync(fd);
  }
}
