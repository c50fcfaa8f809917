import fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { Distribution } from '../aggregate/distribution.js';
import { snapshotOf, summarise } from '../aggregate/period.js';
import { type Statistics, TAGS_PER_STEP } from '../aggregate/statistics.js';
import { epochNow } from '../host/clock.js';
import { makeFolders } from '../host/folders.js';
import { reasonOf, warn, warnOnce } from '../host/warn.js';
import type { SlicedWork } from '../host/work-queue.js';
import { FormatError, LineDecoder } from '../text/line-decoder.js';
import { checkPeriodLine, type PeriodLine, PeriodLines } from './period-line.js';

const CHUNK_BYTES = 32 * 1024;
/** A temporary file of this age belongs to a process that was killed while it saved. */
const STALE_MS = 3_600_000;
const TEMPORARY = /^\.[0-9a-f]{12}\.tmp$/;

/**
 * One logger's part of a totals file, which other loggers may share. It is saved by writing a
 * whole new file and renaming that. No method throws.
 */
export class TotalsFile {
  /** Whether the file lacks the latest totals, because a save failed or was refused. */
  isFailing = false;
  readonly #lines = new PeriodLines('totals');
  /** The writers whose totals are part of this logger's. */
  readonly #knownRuns = new Set([this.#lines.run]);
  readonly #warnOnce = warnOnce();
  /** `inherited`: saved without a load, by a process that got the totals from the one before it. */
  #state: 'new' | 'loaded' | 'inherited' | 'refused' = 'new';
  #tidied = false;
  /** The file as it was last saved from here, if it held no other logger. */
  #ownStamp: string | undefined;

  constructor(
    private readonly path: string,
    private readonly statistics: Statistics,
  ) {}

  /**
   * Reads the file, unless that was done or it was saved from here. What it has of this logger is
   * added to the statistics, or is `unexpected`. A file that cannot be used is never written.
   */
  load(saved: 'add' | 'unexpected'): void {
    if (this.#state !== 'new') return;
    this.#state = 'loaded';
    const { name } = this.statistics;
    try {
      const own: { line: PeriodLine; distribution: Distribution }[] = [];
      for (const [line] of savedLines(this.path)) {
        if (line.logger !== name) continue;
        if (saved === 'unexpected') throw new Error('it has other totals, which a restart loads');
        own.push({ line: { ...line, buckets: [] }, distribution: Distribution.from(line) });
        this.#knownRuns.add(line.run);
      }
      if (new Set(own.map(({ line }) => line.tag)).size < own.length) {
        throw new Error('it has a tag twice');
      }
      for (const { line, distribution } of own) {
        const rows = [summarise(line.tag, distribution, [])];
        const snapshot = snapshotOf(name, line.start, line.end, rows);
        this.statistics.addEarlier({ snapshot, distributions: [distribution] });
      }
    } catch (error) {
      this.#refuse(error);
    }
  }

  /** Replaces this logger's lines with its totals as they are now. */
  *save(): SlicedWork {
    if (this.#state === 'refused') return;
    if (this.#state === 'new') this.#state = 'inherited';
    try {
      yield* this.#replace();
      if (this.isFailing) warn(`saving the totals to ${this.path} again`);
      this.isFailing = false;
    } catch (error) {
      if (error instanceof FormatError) {
        this.#refuse(error);
        return;
      }
      this.statistics.losses.add('outputErrors');
      if (!this.isFailing) {
        warn(`cannot save the totals to ${this.path}: ${reasonOf(error)}; still trying`);
      }
      this.isFailing = true;
    }
  }

  *#replace(): SlicedWork {
    const before = fs.statSync(this.path, { throwIfNoEntry: false });
    // Renaming onto a link would replace the link.
    const target = before ? fs.realpathSync(this.path) : this.path;
    makeFolders(dirname(target));
    if (!this.#tidied) removeLeftovers(target);
    this.#tidied = true;
    const temporary = `${target}.${this.#lines.run}.tmp`;
    const fd = fs.openSync(temporary, 'w', before?.mode);
    try {
      const ownBytes = yield* this.#writeOwn(fd);
      let stamp: string;
      let bytes: number;
      // A lock could not be waited for at exit. So if another logger saved meanwhile, copy again.
      do {
        stamp = stampOf(target);
        fs.ftruncateSync(fd, ownBytes);
        bytes = stamp === this.#ownStamp ? ownBytes : yield* this.#copyOthers(fd, ownBytes);
      } while (stamp !== stampOf(target));
      fs.renameSync(temporary, target);
      this.#ownStamp = bytes === ownBytes ? stampOf(target) : undefined;
    } finally {
      fs.closeSync(fd);
      fs.rmSync(temporary, { force: true });
    }
  }

  *#writeOwn(fd: number): SlicedWork<number> {
    const { name: logger, table, clock, totalsStart } = this.statistics;
    this.statistics.drain();
    const end = epochNow(clock);
    const span = { logger, start: Math.min(totalsStart, end), end };
    const lines: string[] = [];
    let position = 0;
    for (const tag of table.all()) {
      const total = tag.total();
      if (total) lines.push(this.#lines.next(span, tag.name, total.toData()));
      if (lines.length < TAGS_PER_STEP) continue;
      position = writeAt(fd, lines.splice(0).join(''), position);
      yield;
    }
    return writeAt(fd, lines.join(''), position);
  }

  *#copyOthers(fd: number, from: number): SlicedWork<number> {
    const { name } = this.statistics;
    let position = from;
    for (const [line, text] of savedLines(this.path)) {
      if (line.logger !== name) position = writeAt(fd, `${text}\n`, position);
      else if (this.#state === 'inherited' && this.#knownRuns.size === 1)
        this.#knownRuns.add(line.run);
      else if (!this.#knownRuns.has(line.run)) {
        this.#warnOnce(
          'rival',
          `logger "${name}": another process saves to ${this.path} too, and each overwrites the other's totals; merge the processes, or give each its own totalsFile`,
        );
      }
      yield;
    }
    return position;
  }

  #refuse(error: unknown): void {
    this.#state = 'refused';
    this.isFailing = true;
    this.statistics.losses.add('outputErrors');
    warn(
      `logger "${this.statistics.name}": cannot use ${this.path}: ${reasonOf(error)}. The file is left as it is, and no totals are saved until the next start.`,
    );
  }
}

/** The checked lines of a totals file with their text; none if there is no file. */
function* savedLines(path: string): Generator<[PeriodLine, string]> {
  let number = 0;
  for (const raw of textLines(path)) {
    number++;
    const text = raw.trim();
    if (text === '') continue;
    let line: PeriodLine;
    try {
      line = checkPeriodLine(JSON.parse(text));
    } catch (error) {
      const reason = error instanceof FormatError ? error.message : 'the line is damaged';
      throw new FormatError(`line ${number}: ${reason}`);
    }
    if (line.kind !== 'totals') throw new FormatError(`line ${number} is of a periodLog`);
    yield [line, text];
  }
}

function* textLines(path: string): Generator<string> {
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  if (!stats) return;
  if (!stats.isFile()) throw new FormatError('it is not a regular file');
  const fd = fs.openSync(path, 'r');
  try {
    const decoder = new LineDecoder();
    const chunk = Buffer.alloc(CHUNK_BYTES);
    for (let length = fs.readSync(fd, chunk); length > 0; length = fs.readSync(fd, chunk)) {
      yield* decoder.push(chunk.subarray(0, length));
    }
    yield* decoder.end();
  } finally {
    fs.closeSync(fd);
  }
}

/** Gives the position after the text. */
function writeAt(fd: number, text: string, position: number): number {
  const bytes = Buffer.from(text);
  for (let done = 0; done < bytes.length; ) {
    done += fs.writeSync(fd, bytes, done, bytes.length - done, position + done);
  }
  return position + bytes.length;
}

/** Changes when the file is replaced. Inodes are used again and times are coarse, hence the first bytes. */
function stampOf(path: string): string {
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile()) return '';
  const fd = fs.openSync(path, 'r');
  try {
    const head = Buffer.alloc(80);
    fs.readSync(fd, head);
    return `${stats.ino} ${stats.size} ${stats.mtimeMs} ${head.toString('latin1')}`;
  } finally {
    fs.closeSync(fd);
  }
}

function removeLeftovers(target: string): void {
  const prefix = basename(target);
  try {
    for (const name of fs.readdirSync(dirname(target))) {
      if (!name.startsWith(prefix) || !TEMPORARY.test(name.slice(prefix.length))) continue;
      const path = join(dirname(target), name);
      if (Date.now() - fs.statSync(path).mtimeMs > STALE_MS) fs.rmSync(path);
    }
  } catch {
    // They only take room, which is no reason to fail a save.
  }
}
