import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ServerHttp2Stream } from 'node:http2';
import type { Socket } from 'node:net';

/** For each connection, the listeners of pipelined responses that wait for their turn on it. */
const waiting = new WeakMap<Socket, Set<() => void>>();

const CONTENT_LENGTH = /\r\ncontent-length: *(\d+)\r\n/i;

/** Calls back when a response is over, sent or not. It may call back twice. */
export function whenClosed(
  request: IncomingMessage,
  response: ServerResponse,
  listener: () => void,
): void {
  // HTTP/2's response does not tell of a HEAD request that is given up; its stream does.
  const stream = streamOf(request);
  if ((stream ?? response).destroyed) {
    listener();
    return;
  }
  (stream ?? response).on('close', listener);
  if (stream || response.socket !== null) return;
  // Node.js never closes a response whose connection is lost before its turn.
  const { socket } = request;
  if (socket.destroyed) {
    listener();
    return;
  }
  const listeners = waiting.get(socket) ?? watch(socket);
  listeners.add(listener);
  response.on('close', () => listeners.delete(listener));
}

/** How many bytes a request's HTTP/1 connection has been given so far. */
export function bytesSent(request: IncomingMessage): number | undefined {
  return request.httpVersionMajor === 1 ? request.socket?.bytesWritten : undefined;
}

/** Whether a response that is over was cut short. `sentBefore` is `bytesSent` as it began. */
export function wasAborted(
  request: IncomingMessage,
  response: ServerResponse,
  sentBefore: number | undefined,
): boolean {
  const stream = streamOf(request);
  if (stream) return stream.aborted || !stream.headersSent || !stream.writableFinished;
  if (!response.writableEnded) return !sentInFull(response, sentBefore);
  // A write that failed still counts as finished, so only the connection can tell.
  const { socket } = request;
  return socket?.destroyed === true && (socket.errored !== null || !response.writableFinished);
}

/** A client that has all of a `Content-Length` may hang up before a piped stream calls `end()`. */
function sentInFull(response: ServerResponse, sentBefore: number | undefined): boolean {
  const { socket, _header: head } = response as ServerResponse & { _header?: unknown };
  if (sentBefore === undefined || typeof head !== 'string') return false;
  if (!socket?.writableFinished || socket.errored) return false;
  return socket.bytesWritten - sentBefore === head.length + Number(CONTENT_LENGTH.exec(head)?.[1]);
}

function streamOf(request: IncomingMessage): ServerHttp2Stream | undefined {
  return request.httpVersionMajor === 2
    ? (request as { stream?: ServerHttp2Stream }).stream
    : undefined;
}

function watch(socket: Socket): Set<() => void> {
  const listeners = new Set<() => void>();
  waiting.set(socket, listeners);
  socket.once('close', () => {
    for (const listener of listeners) listener();
  });
  return listeners;
}
