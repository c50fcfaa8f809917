import type { Losses } from '../aggregate/losses.js';
import { systemClock } from '../host/clock.js';
import { absolutePath } from '../host/folders.js';
import { pause } from '../host/timers.js';
import { reasonOf, warn } from '../host/warn.js';
import { Backlog, countLines, NEWLINE } from './backlog.js';
import { FileSink } from './file-sink.js';
import { type Sink, type SinkOptions, StdioSink } from './sink.js';

/** What waits for one output at most. Further lines are dropped and counted. */
const MAX_WAITING_BYTES = 4 * 1024 * 1024;
/** The kernel never mixes a write of this size to a pipe with another process's. */
const PIPE_BUF = 4096;
const BUSY_RETRY_MS = 20;
const ERROR_RETRY_MS = 1000;
/** How long a flush or an exit waits for a reader that takes nothing. */
const PATIENCE_MS = 2000;

const writers = new Map<string, LineWriter>();

/**
 * Writes lines to a file or a standard stream at once, and keeps what it cannot write for later,
 * within a bound. All users of one target share a writer. No method throws.
 */
export class LineWriter {
  readonly #sink: Sink;
  readonly #options: SinkOptions = {};
  readonly #users: Losses[] = [];
  readonly #waiting = new Backlog();
  #troubled = false;
  #failing = false;
  #cancelRetry: (() => void) | undefined;

  private constructor(private readonly target: string) {
    this.#sink =
      target === 'stdout' || target === 'stderr'
        ? new StdioSink(target, this.#options)
        : new FileSink(target, this.#options);
  }

  /** The writer for `stdout`, `stderr` or a path. A file is created now, so that it can be tailed. */
  static open(target: string, losses: Losses, options: SinkOptions = {}): LineWriter {
    const key = target === 'stdout' || target === 'stderr' ? target : absolutePath(target);
    const writer = writers.get(key) ?? new LineWriter(key);
    writers.set(key, writer);
    writer.#users.push(losses);
    writer.#options.rotate = options.rotate;
    writer.#options.header = options.header ?? writer.#options.header;
    writer.#flush(false);
    return writer;
  }

  /** Whether the last attempt failed. */
  get isFailing(): boolean {
    return this.#troubled;
  }

  /** Takes whole lines, each with its line break. */
  write(text: string, losses: Losses): void {
    const bytes = Buffer.from(text);
    if (this.#cancelRetry && !this.#failing) this.#flush(false);
    if (this.#waiting.length > 0 && this.#waiting.length + bytes.length > MAX_WAITING_BYTES) {
      losses.add('output', countLines(bytes));
      if (!this.#troubled) this.#fail('its reader has stopped reading');
      return;
    }
    this.#waiting.add(bytes, losses);
    if (!this.#cancelRetry) this.#flush(false);
  }

  /** Resolves when all is written, or the output fails, or its reader takes nothing for a while. */
  async written(): Promise<void> {
    for (const _ of this.#attempts(false)) await pause(BUSY_RETRY_MS);
  }

  /** As `written`, for a process that has no more turns of its event loop. */
  writeBeforeExit(): void {
    const cell = new Int32Array(new SharedArrayBuffer(4));
    for (const _ of this.#attempts(true)) Atomics.wait(cell, 0, 0, BUSY_RETRY_MS);
    this.#dropWaiting();
  }

  /** Ends one `open`. The last one closes the target. */
  close(losses: Losses): void {
    this.#users.splice(this.#users.indexOf(losses), 1);
    if (this.#users.length > 0) return;
    writers.delete(this.target);
    if (this.#waiting.length > 0) this.#flush(true);
    this.#dropWaiting();
    this.#cancelRetry?.();
    try {
      this.#sink.close();
    } catch (error) {
      this.#fail(reasonOf(error));
    }
  }

  *#attempts(exiting: boolean): Generator<void> {
    for (let idleMs = 0; this.#waiting.length > 0 && idleMs < PATIENCE_MS; ) {
      const before = this.#waiting.length;
      this.#flush(exiting);
      if (this.#failing || this.#waiting.length === 0) return;
      idleMs = this.#waiting.length < before ? 0 : idleMs + BUSY_RETRY_MS;
      yield;
    }
  }

  #flush(exiting: boolean): void {
    this.#cancelRetry?.();
    this.#cancelRetry = undefined;
    const hadLines = this.#waiting.length > 0;
    this.#failing = false;
    try {
      this.#sink.prepare();
      while (this.#waiting.length > 0 && this.#writePiece(exiting));
      if (hadLines && this.#waiting.length === 0 && this.#troubled) {
        this.#troubled = false;
        warn(`writing to ${this.target} again`);
      }
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      this.#failing = code !== 'EAGAIN';
      if (this.#failing) this.#fail(reasonOf(error));
      // A standard stream's reader never comes back.
      if (code === 'EPIPE' && this.#sink instanceof StdioSink) this.#dropWaiting();
    }
    if (this.#waiting.length === 0) return;
    const delayMs = this.#failing ? ERROR_RETRY_MS : BUSY_RETRY_MS;
    this.#cancelRetry = systemClock.schedule(() => this.#flush(false), delayMs);
  }

  #writePiece(exiting: boolean): boolean {
    const { bytes } = this.#waiting;
    const end = bytes.lastIndexOf(NEWLINE, PIPE_BUF - 1) + 1 || bytes.indexOf(NEWLINE) + 1;
    const written = this.#sink.write(bytes.subarray(0, end), exiting);
    this.#waiting.advance(written);
    return written > 0;
  }

  #fail(reason: string): void {
    for (const losses of new Set(this.#users)) losses.add('outputErrors');
    if (!this.#troubled) warn(`cannot write to ${this.target}: ${reason}; still trying`);
    this.#troubled = true;
  }

  #dropWaiting(): void {
    const lost = this.#waiting.drop();
    if (lost > 0 && !this.#troubled) warn(`${lost} lines for ${this.target} were never read`);
  }
}
