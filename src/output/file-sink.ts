import fs from 'node:fs';
import { dirname } from 'node:path';
import { makeFolders } from '../host/folders.js';
import type { Sink, SinkOptions } from './sink.js';

const { O_APPEND, O_CREAT, O_NONBLOCK, O_WRONLY } = fs.constants;
const NEWLINE = 10;

/** A file that is appended to, rotates by size, and follows its name when someone else rotates it. */
export class FileSink implements Sink {
  #fd: number | undefined;
  #inode = 0;
  #size = 0;
  #regular = true;
  #midLine = false;
  /** The header that the file's last lines are under, once that is known. */
  #header: string | undefined;

  constructor(
    private readonly path: string,
    private readonly options: SinkOptions,
  ) {}

  prepare(): void {
    const now = this.#fd === undefined ? undefined : statOf(this.path);
    if (now && now.ino === this.#inode) this.#size = now.size;
    else this.#open();
  }

  write(bytes: Buffer): number {
    const { rotate, header = '' } = this.options;
    if (header && this.#regular) this.#head(header);
    let end = bytes.length;
    if (rotate && this.#regular && !this.#midLine && this.#size + end > rotate.maxSize) {
      const room = rotate.maxSize - this.#size;
      end = room > 0 ? bytes.lastIndexOf(NEWLINE, room - 1) + 1 : 0;
      if (end === 0 && this.#size > Buffer.byteLength(header)) {
        this.#rotate(rotate.keep);
        return this.write(bytes);
      }
      // A line longer than a whole file gets a file to itself.
      if (end === 0) end = bytes.indexOf(NEWLINE) + 1;
    }
    const written = fs.writeSync(this.#fd!, bytes, 0, end);
    this.#size += written;
    this.#midLine = written > 0 && bytes[written - 1] !== NEWLINE;
    return written;
  }

  close(): void {
    const fd = this.#fd;
    this.#fd = undefined;
    if (fd !== undefined) fs.closeSync(fd);
  }

  /** Rows must not stand under the names of other columns, from earlier settings or an earlier run. */
  #head(header: string): void {
    this.#header ??= textAt(this.path, 0, Buffer.byteLength(header)) ?? header;
    if (this.#size > 0 && (header === this.#header || this.#midLine)) return;
    this.#size += fs.writeSync(this.#fd!, header);
    this.#header = header;
  }

  #open(): void {
    this.close();
    this.#header = undefined;
    makeFolders(dirname(this.path));
    // Without O_NONBLOCK, a named pipe would hold the whole process until it had a reader.
    this.#fd = fs.openSync(this.path, O_WRONLY | O_APPEND | O_CREAT | (O_NONBLOCK ?? 0));
    const stat = fs.fstatSync(this.#fd);
    this.#inode = stat.ino;
    this.#size = stat.size;
    this.#regular = stat.isFile();
    if (this.#regular && !this.#midLine && endsMidLine(this.path, stat.size)) {
      this.#size += fs.writeSync(this.#fd, '\n');
    }
  }

  #rotate(keep: number): void {
    this.close();
    fs.rmSync(keep > 0 ? `${this.path}.${keep}` : this.path, { force: true });
    for (let age = keep; age > 0; age--) {
      const from = age > 1 ? `${this.path}.${age - 1}` : this.path;
      if (fs.existsSync(from)) fs.renameSync(from, `${this.path}.${age}`);
    }
    this.#open();
  }
}

function statOf(path: string): fs.Stats | undefined {
  return fs.statSync(path, { throwIfNoEntry: false });
}

/** A line torn by a crash must not take the next one with it. */
function endsMidLine(path: string, size: number): boolean {
  return size > 0 && (textAt(path, size - 1, 1) || '\n') !== '\n';
}

function textAt(path: string, position: number, length: number): string | undefined {
  let fd: number | undefined;
  try {
    fd = fs.openSync(path, 'r');
    const bytes = Buffer.alloc(length);
    return bytes.toString('utf8', 0, fs.readSync(fd, bytes, 0, length, position));
  } catch {
    // A log may be writable and not readable.
    return undefined;
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
}
