import { writeSync } from 'node:fs';

/** A standard stream of the process. */
export type StdioName = 'stdout' | 'stderr';

/**
 * Writes now and gives the number of bytes taken, or throws as `writeSync` does.
 *
 * It goes to the descriptor because `process.stdout` buffers without bound, loses its buffer at
 * exit, and turns a closed pipe into an uncaught error. Reading `process[name]` also makes a pipe
 * non-blocking, so that a reader that has stopped gives EAGAIN instead of a stall.
 */
export function writeStdio(name: StdioName, bytes: Buffer, exiting: boolean): number {
  const stream = process[name];
  // PM2 and test runners capture output by replacing `write`.
  if (Object.hasOwn(stream, 'write')) {
    stream.write(bytes.toString());
    return bytes.length;
  }
  // The app is in the middle of a write of its own, which our lines must not split.
  // A worker thread's stream has no descriptor, and its buffer is another matter.
  if ('fd' in stream && stream.writableLength > 0 && !exiting) return 0;
  return writeSync(name === 'stdout' ? 1 : 2, bytes);
}
