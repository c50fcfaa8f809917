// What a traced request needs while its body comes in and its answer goes out. A request without a
// body and with a short answer, as most are, needs none of it. answer.ts says why the wrappers
// are named before they are assigned.
import { EventEmitter } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { Readable, Writable } from 'node:stream';
import { noteSlowClient } from '../../record/instrumented.js';
import { StopWatch } from '../../record/stopwatch.js';
import type { Answer } from './answer.js';

/** Shorter waits are the network's usual pace. */
const MIN_WAIT_MS = 5;
/** Waits with less than this between them are one. */
const MAX_GAP_MS = 1;

/** The stretches in which one request waits for its client, in one direction. */
export class ClientWaits {
  #fromMs = 0;
  #toMs = 0;
  #isWaiting = false;

  constructor(
    private readonly stopWatch: StopWatch,
    private readonly direction: 'upload' | 'download',
  ) {}

  begin(): void {
    if (this.#isWaiting) return;
    const nowMs = this.stopWatch.elapsedMs;
    if (nowMs - this.#toMs > MAX_GAP_MS) this.#report(nowMs);
    this.#isWaiting = true;
  }

  end(): void {
    if (this.#isWaiting) this.#toMs = this.stopWatch.elapsedMs;
    this.#isWaiting = false;
  }

  /** Reports what is left, before the stopwatch stops. */
  close(): void {
    this.end();
    this.#report(this.#toMs);
  }

  #report(nextFromMs: number): void {
    if (this.#toMs - this.#fromMs >= MIN_WAIT_MS && !this.stopWatch.isStopped) {
      noteSlowClient(this.stopWatch, this.direction, this.#fromMs, this.#toMs);
    }
    this.#fromMs = this.#toMs = nextFromMs;
  }
}

/**
 * Makes a request's stopwatch the current one in its listeners, as Node.js reports a body that
 * comes after the head from the connection's context. Also notes how long the app waits for it.
 */
export function watchUpload(
  request: IncomingMessage,
  { stream }: Answer,
  stopWatch: StopWatch,
): ClientWaits | undefined {
  const { headers } = request;
  const hasBody = stream
    ? !stream.endAfterHeaders
    : headers['content-length'] !== undefined || headers['transfer-encoding'] !== undefined;
  if (!hasBody) return undefined;

  const waits = new ClientWaits(stopWatch, 'upload');
  const body: Readable = stream ?? request;
  const { emit, read } = body;
  const isDue = (): boolean => body.readable && !request.complete;
  const watchedRead = function (this: Readable, size?: number): unknown {
    const chunk = read.call(this, size);
    // A size of 0 is the stream's own reading ahead, unless a first listener has just come.
    const isWanted = size !== 0 || (!body.readableDidRead && body.listenerCount('readable') > 0);
    if (chunk === null && isWanted && body.readableLength < (size || 1) && isDue()) waits.begin();
    return chunk;
  };
  body.read = watchedRead;
  const watchedEmit = function (this: Readable, ...args: [event: string | symbol]): boolean {
    const [event] = args;
    if (event === 'data' || event === 'readable' || event === 'end' || event === 'pause')
      waits.end();
    const result =
      StopWatch.current() === stopWatch
        ? Reflect.apply(emit, this, args)
        : stopWatch.run(() => Reflect.apply(emit, this, args));
    if (event === 'data' && body.readableFlowing && isDue()) waits.begin();
    return result;
  };
  body.emit = watchedEmit;
  return waits;
}

/** Notes how long a long answer, whose head has just been fixed, waits for its client to read. */
export function watchDownload(
  { stream, response }: Answer,
  stopWatch: StopWatch,
): ClientWaits | undefined {
  // An answer without a connection waits for its turn, and not for the client.
  if (!stream && !response.socket) return undefined;

  const waits = new ClientWaits(stopWatch, 'download');
  const answer: Writable = stream ?? response;
  const { write } = answer;
  const check = (): void => void (answer.writableNeedDrain && waits.begin());
  const watchedWrite = function (this: Writable, ...args: unknown[]): boolean {
    const result = Reflect.apply(write, this, args);
    check();
    return result;
  };
  answer.write = watchedWrite;
  // The write that has fixed the head is under way already.
  process.nextTick(check);
  // Compression middleware replaces `on`, and would give us its own stream's events.
  EventEmitter.prototype.on.call(answer, 'drain', () => waits.end());
  if (!stream) EventEmitter.prototype.on.call(answer, 'prefinish', () => waits.begin());
  return waits;
}
