import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ServerHttp2Stream } from 'node:http2';
import { Socket } from 'node:net';

/** For each connection, the listeners of pipelined responses that wait for their turn on it. */
const waiting = new WeakMap<Socket, Set<() => void>>();

const EVENT_STREAM = /\r\ncontent-type: *text\/event-stream/i;
const CONTENT_LENGTH = /\r\ncontent-length: *(\d+)\r\n/i;

/** Tells a listener that what counts of the answer is known to have been sent. */
export const SENT: unique symbol = Symbol('sent');
/** The type of `SENT`. */
export type Sent = typeof SENT;

/** Calls back when a response is over, sent or not. It may call back twice. */
export function whenClosed(
  request: IncomingMessage,
  response: ServerResponse,
  listener: (sent?: Sent) => void,
): void {
  // HTTP/2's response does not tell of a HEAD request that is given up; its stream does.
  const stream = streamOf(request);
  if ((stream ?? response).destroyed) {
    listener();
    return;
  }
  (stream ?? response).on('close', listener);
  if (stream) return;
  const { socket } = request;
  if (!((socket as unknown) instanceof Socket)) {
    // A serverless adapter's made-up connection never closes, and its handler returns at `finish`.
    response.prependListener('finish', () => listener(socket?.errored ? undefined : SENT));
    return;
  }
  if (response.socket !== null) return;
  // Node.js never closes a response whose connection is lost before its turn.
  if (socket.destroyed) {
    listener();
    return;
  }
  const listeners = waiting.get(socket) ?? watch(socket);
  listeners.add(listener);
  response.on('close', () => listeners.delete(listener));
}

/** Calls back once the head of an answer is ready, and says whether it begins an event stream. */
export function whenHeadSent(
  request: IncomingMessage,
  response: ServerResponse,
  listener: (isEventStream: boolean) => void,
): void {
  // Node.js has no event for it.
  const stream = streamOf(request);
  if (stream) {
    const { respond } = stream;
    stream.respond = function (this: ServerHttp2Stream, ...args): void {
      respond.apply(this, args);
      listener(isEventStream(stream.sentHeaders));
    };
    return;
  }
  const { writeHead } = response;
  response.writeHead = function (this: ServerResponse, ...args: unknown[]): ServerResponse {
    const result = Reflect.apply(writeHead, this, args);
    listener(EVENT_STREAM.test(headOf(response) ?? ''));
    return result;
  };
}

/** Whether headers, with names in any case, are those of server-sent events. */
export function isEventStream(headers: object | undefined): boolean {
  return Object.entries(headers ?? {}).some(([name, value]) => namesEventStream(name, value));
}

/** Whether one header is that of server-sent events. */
export function namesEventStream(name: { length: number }, value: unknown): boolean {
  return name.length === 'content-type'.length && EVENT_STREAM.test(`\r\n${name}: ${value}`);
}

/** The status that the client got. An app may still set `statusCode` after it has answered. */
export function statusSent(request: IncomingMessage, response: ServerResponse): number {
  const stream = streamOf(request);
  if (stream) return Number(stream.sentHeaders?.[':status'] ?? 200);
  // The three digits of "HTTP/1.1 200".
  return Number(headOf(response)?.slice(9, 12)) || response.statusCode;
}

/** The text of an HTTP/1 answer's head, from the moment that it is fixed. */
export function headOf(response: ServerResponse): string | undefined {
  const head = (response as { _header?: unknown })._header;
  return typeof head === 'string' && head !== '' ? head : undefined;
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
  if (stream) {
    if (stream.aborted || !stream.headersSent) return true;
    // Without the compatibility layer, a stream that is sent in full closes before it finishes.
    return (response as unknown) === stream ? Boolean(stream.rstCode) : !stream.writableFinished;
  }
  if (!response.writableEnded) return !sentInFull(response, sentBefore);
  // A write that failed still counts as finished, so only the connection can tell.
  const { socket } = request;
  if (socket?.destroyed !== true) return false;
  if (socket.errored !== null || !response.writableFinished) return true;
  // An answer that finishes leaves its connection. hapi ends one when the connection is gone.
  return response.socket === socket && !sentInFull(response, sentBefore);
}

/** A client that has all of a `Content-Length` may hang up before a piped stream calls `end()`. */
function sentInFull(response: ServerResponse, sentBefore: number | undefined): boolean {
  const { socket } = response;
  const head = headOf(response);
  if (sentBefore === undefined || head === undefined) return false;
  if (!socket?.writableFinished || socket.errored) return false;
  return socket.bytesWritten - sentBefore === head.length + Number(CONTENT_LENGTH.exec(head)?.[1]);
}

/** The stream of an HTTP/2 request. */
export function streamOf(request: IncomingMessage): ServerHttp2Stream | undefined {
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
