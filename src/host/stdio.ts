import { writeSync } from 'node:fs';
import { setImmediate } from './timers.js';

/** A standard stream of the process. */
export type StdioName = 'stdout' | 'stderr';

/** The streams whose reader is gone. */
const closed = new WeakMap<NodeJS.WriteStream, Error>();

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
  if (Object.hasOwn(stream, 'write')) return writeThrough(stream, bytes, exiting);
  // The app is in the middle of a write of its own, which our lines must not split.
  // A worker thread's stream has no descriptor, and its buffer is another matter.
  if ('fd' in stream && stream.writableLength > 0 && !exiting) return 0;
  return writeSync(name === 'stdout' ? 1 : 2, bytes);
}

/** A replaced `write` often ends in the real one, with its buffer and its uncaught errors. */
function writeThrough(stream: NodeJS.WriteStream, bytes: Buffer, exiting: boolean): number {
  if (closed.has(stream)) throw closed.get(stream);
  if ('fd' in stream && stream.writableLength >= stream.writableHighWaterMark && !exiting) return 0;
  stream.off('error', noteError).once('error', noteError);
  setImmediate(() => {
    if (stream.writableLength === 0) stream.off('error', noteError);
  }).unref();
  stream.write(bytes.toString());
  return bytes.length;
}

function noteError(this: NodeJS.WriteStream, error: NodeJS.ErrnoException): void {
  if (error.code === 'EPIPE') closed.set(this, error);
}
