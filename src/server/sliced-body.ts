import { Readable } from 'node:stream';
import { Slicer } from '../host/slicer.js';
import type { RouteReply } from './routes.js';

const CHUNK_LENGTH = 32 * 1024;

/** A body that is put together as it is read, in slices that leave the event loop free. */
export function slicedBody(pieces: Iterable<string>): Readable {
  return Readable.from(inSlices(pieces), { objectMode: false });
}

/** Answers with JSON that may hold long lists. A Map is written as an object. */
export function sendSlicedJson(reply: RouteReply, value: object): RouteReply {
  return reply.type('application/json; charset=utf-8').send(slicedBody(jsonPieces(value)));
}

async function* inSlices(pieces: Iterable<string>): AsyncGenerator<string> {
  const slicer = new Slicer();
  let chunk = '';
  for (const piece of pieces) {
    chunk += piece;
    if (chunk.length >= CHUNK_LENGTH) {
      yield chunk;
      chunk = '';
    }
    if (slicer.isDue) await slicer.rest();
  }
  yield chunk;
}

/** For plain data. Each item of a list is one piece. */
function* jsonPieces(value: unknown): Generator<string> {
  let comma = '';
  if (typeof value !== 'object' || value === null) {
    yield JSON.stringify(value);
  } else if (Array.isArray(value)) {
    yield '[';
    for (const item of value) {
      yield comma + JSON.stringify(item);
      comma = ',';
    }
    yield ']';
  } else {
    yield '{';
    for (const [key, item] of value instanceof Map ? value : Object.entries(value)) {
      if (item === undefined) continue;
      yield `${comma}${JSON.stringify(key)}:`;
      yield* jsonPieces(item);
      comma = ',';
    }
    yield '}';
  }
}
