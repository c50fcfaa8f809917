import { createReadStream, fstatSync, statSync } from 'node:fs';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { reasonOf } from '../host/warn.js';
import { printable } from '../text/escape.js';

/** A file to read, or standard input. */
export interface Input {
  path: string;
  /** As messages show it. */
  name: string;
  /** Unknown for a pipe. */
  bytes: number | undefined;
  /** The same for all the names of one file. */
  identity: string;
}

const PROBLEMS: Record<string, string> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EACCES: 'this user may not read the file',
  EISDIR: 'this is a folder, and holds no history; name the files in it',
  Z_BUF_ERROR: 'the gzip file is cut short',
  Z_DATA_ERROR: 'the gzip file is damaged',
};

/** Why a file could not be read. */
export function problemOf(error: unknown): string {
  return PROBLEMS[(error as NodeJS.ErrnoException).code ?? ''] ?? reasonOf(error);
}

/** Looks a path up, so that a wrong one is reported before any long reading. `-` is standard input. */
export function inputOf(path: string): Input {
  const name = path === '-' ? 'standard input' : printable(path);
  try {
    const stats = path === '-' ? fstatSync(0, { bigint: true }) : statSync(path, { bigint: true });
    if (stats.isDirectory()) throw new Error(PROBLEMS.EISDIR);
    const bytes = stats.isFile() ? Number(stats.size) : undefined;
    return { path, name, bytes, identity: stats.ino ? `${stats.dev}:${stats.ino}` : path };
  } catch (error) {
    throw new Error(`${name}: ${problemOf(error)}`);
  }
}

/** The bytes of an input, unpacked if they are gzip. `onRead` hears of the bytes as they are stored. */
export async function* chunksOf(
  { path }: Input,
  onRead: (bytes: number) => void,
): AsyncGenerator<Buffer> {
  const stream = path === '-' ? process.stdin : createReadStream(path);
  const source: AsyncIterator<Buffer> = stream[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  async function* stored(): AsyncGenerator<Buffer> {
    for (
      let next = { value: head } as IteratorResult<Buffer>;
      !next.done;
      next = await source.next()
    ) {
      onRead(next.value.length);
      yield next.value;
    }
  }
  try {
    while (head.length < 2) {
      const next = await source.next();
      if (next.done) break;
      head = Buffer.concat([head, next.value]);
    }
    const isGzip = head[0] === 0x1f && head[1] === 0x8b;
    // A failure destroys the last stream, and so reaches whoever iterates over it.
    yield* isGzip ? pipeline(stored(), createGunzip(), () => {}) : stored();
  } finally {
    stream.destroy();
  }
}
