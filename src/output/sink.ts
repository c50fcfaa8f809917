import { type StdioName, writeStdio } from '../host/stdio.js';

/** Where bytes end up. Its methods throw as `node:fs` does. */
export interface Sink {
  /** Comes before a run of writes. */
  prepare(): void;
  /** Takes whole lines, or the rest of some, and gives the number of bytes that it took. */
  write(bytes: Buffer, exiting: boolean): number;
  close(): void;
}

/** How a file is kept. */
export interface SinkOptions {
  rotate?: { readonly maxSize: number; readonly keep: number } | undefined;
  /** Lines, each with its line break, that every file or stream starts with. A new one is written too. */
  header?: string | undefined;
}

/** stdout or stderr. */
export class StdioSink implements Sink {
  /** The header that was written last. */
  #header: string | undefined;

  constructor(
    private readonly name: StdioName,
    private readonly options: SinkOptions,
  ) {}

  prepare(): void {}

  write(bytes: Buffer, exiting: boolean): number {
    const { header } = this.options;
    if (header && header !== this.#header) {
      if (writeStdio(this.name, Buffer.from(header), exiting) === 0) return 0;
      this.#header = header;
    }
    return writeStdio(this.name, bytes, exiting);
  }

  close(): void {}
}
