// Each wrapper for one request gets a name before it is assigned. V8 puts a function that is written
// straight into a property in its old generation, from where it would keep the whole request alive
// until the next full collection.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ServerHttp2Stream } from 'node:http2';
import { Socket } from 'node:net';
import { EVENT_STREAM, isEventStream } from './event-streams.js';
import { ABORTED, type Status } from './request-tags.js';

/** What an answer's head says of its body. */
export type Body = 'short' | 'events' | 'other';

/** What is told of an answer's progress. */
export interface AnswerListener {
  onHead(body: Body): void;
  /** The answer is over, sent or not. It may be told twice. */
  onEnd(status: Status): void;
}

/** For each connection, the listeners of pipelined responses that wait for their turn on it. */
const waiting = new WeakMap<Socket, Set<() => void>>();

const CONTENT_LENGTH = /\r\ncontent-length: *(\d+)\r\n/i;
/** The operating system takes an answer of up to this size at once. */
const SHORT_BYTES = 10_000;

/**
 * Watches one answer go out. All that it needs is read before a framework has the response, because
 * each read costs many times as much once Express has changed the response's prototype.
 */
export class Answer {
  /** The stream of an HTTP/2 request. */
  readonly stream: ServerHttp2Stream | undefined;
  readonly #socket: Socket | undefined;
  /** The bytes of earlier answers on its HTTP/1 connection. */
  readonly #sentBefore: number | undefined;
  /** The status in an HTTP/1 answer's head, from the moment that it is fixed. */
  #status: number | undefined;

  constructor(
    request: IncomingMessage,
    readonly response: ServerResponse,
  ) {
    const isHttp2 = request.httpVersionMajor === 2;
    this.stream = isHttp2 ? (request as { stream?: ServerHttp2Stream }).stream : undefined;
    this.#socket = this.stream ? undefined : request.socket;
    this.#sentBefore = this.#socket?.bytesWritten;
  }

  /** The status that the client got. An app may still set `statusCode` after it has answered. */
  get status(): number {
    if (this.stream) return Number(this.stream.sentHeaders?.[':status'] ?? 200);
    // Where the head was not seen as it was fixed, the status is the digits in "HTTP/1.1 200".
    const { response } = this;
    return this.#status ?? (Number(headOf(response)?.slice(9, 12)) || response.statusCode);
  }

  /** Tells a listener of the head and of the end. */
  watch(listener: AnswerListener): void {
    if (this.stream) this.#watchStream(this.stream, listener);
    else {
      this.#watchHead(listener);
      this.#watchEnd(listener);
    }
  }

  #watchStream(stream: ServerHttp2Stream, listener: AnswerListener): void {
    const { respond } = stream;
    const watchedRespond: typeof respond = function (this: ServerHttp2Stream, ...args): void {
      respond.apply(this, args);
      listener.onHead(isEventStream(stream.sentHeaders) ? 'events' : 'other');
    };
    stream.respond = watchedRespond;
    // HTTP/2's response does not tell of a HEAD request that is given up; its stream does.
    const end = (): void => listener.onEnd(this.#wasReset(stream) ? ABORTED : this.status);
    if (stream.destroyed) end();
    else stream.on('close', end);
  }

  /** Node.js has no event for the head. */
  #watchHead(listener: AnswerListener): void {
    const answer = this;
    const { response } = this;
    const own = Object.hasOwn(response, 'writeHead') ? response.writeHead : undefined;
    const watchedWriteHead = function (this: ServerResponse, ...args: unknown[]): ServerResponse {
      // A framework may give the response a prototype with a `writeHead` of its own.
      const result = Reflect.apply(own ?? Object.getPrototypeOf(response).writeHead, this, args);
      const head = headOf(response);
      if (head !== undefined) answer.#status ??= Reflect.get(response, 'statusCode');
      listener.onHead(bodyOf(response, head ?? ''));
      return result as ServerResponse;
    };
    response.writeHead = watchedWriteHead;
  }

  #watchEnd(listener: AnswerListener): void {
    const { response } = this;
    const socket = this.#socket;
    const end = (): void => listener.onEnd(this.#wasCutShort() ? ABORTED : this.status);
    if (response.destroyed) {
      end();
      return;
    }
    response.on('close', end);
    if (!(socket instanceof Socket)) {
      // A serverless adapter's made-up connection never closes, and its handler returns at `finish`.
      response.prependListener('finish', () =>
        this.#socket?.errored ? end() : listener.onEnd(this.status),
      );
    } else if (socket.destroyed) {
      if (response.socket === null) end();
    } else if (isQueued(response, socket)) {
      // Node.js never closes a response whose connection is lost before its turn.
      const listeners = waiting.get(socket) ?? watchQueue(socket);
      listeners.add(end);
      response.on('close', () => listeners.delete(end));
    }
  }

  #wasReset(stream: ServerHttp2Stream): boolean {
    if (stream.aborted || !stream.headersSent) return true;
    // Without the compatibility layer, a stream that is sent in full closes before it finishes.
    return (this.response as unknown) === stream
      ? Boolean(stream.rstCode)
      : !stream.writableFinished;
  }

  #wasCutShort(): boolean {
    const { response } = this;
    const socket = this.#socket;
    // `finished` is the field behind `writableEnded`, which costs more to read.
    const isEnded = Reflect.get(response, 'finished') || response.writableEnded;
    if (!isEnded) return !this.#isSentInFull();
    // A write that failed still counts as finished, so only the connection can tell.
    if (socket?.destroyed !== true) return false;
    if (socket.errored !== null || !response.writableFinished) return true;
    // An answer that finishes leaves its connection. hapi ends one when the connection is gone.
    return response.socket === socket && !this.#isSentInFull();
  }

  /** A client that has all of a `Content-Length` may hang up before a piped stream calls `end()`. */
  #isSentInFull(): boolean {
    const { socket } = this.response;
    const head = headOf(this.response);
    if (this.#sentBefore === undefined || head === undefined) return false;
    if (!socket?.writableFinished || socket.errored) return false;
    const length = Number(CONTENT_LENGTH.exec(head)?.[1]);
    return socket.bytesWritten - this.#sentBefore === head.length + length;
  }
}

function headOf(response: ServerResponse): string | undefined {
  const head: unknown = Reflect.get(response, '_header');
  return typeof head === 'string' && head !== '' ? head : undefined;
}

/** The head is searched only where the length does not tell, as a search makes V8 copy the text. */
function bodyOf(response: ServerResponse, head: string): Body {
  if (Number(Reflect.get(response, '_contentLength') ?? Number.NaN) <= SHORT_BYTES) return 'short';
  return EVENT_STREAM.test(head) ? 'events' : 'other';
}

/** Whether an earlier answer still has the connection. Any response is without it at first. */
function isQueued(response: ServerResponse, socket: Socket): boolean {
  return response.socket === null && (socket as { _httpMessage?: unknown })._httpMessage != null;
}

function watchQueue(socket: Socket): Set<() => void> {
  const listeners = new Set<() => void>();
  waiting.set(socket, listeners);
  socket.once('close', () => {
    for (const listener of listeners) listener();
  });
  return listeners;
}
