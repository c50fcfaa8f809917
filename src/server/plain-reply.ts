import type { ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import type { RouteReply } from './routes.js';

/** An answer on the agent's own server. */
export class PlainReply implements RouteReply {
  #status = 200;
  readonly #headers: Record<string, string | number> = {};
  #isTaken = false;

  /** `onFailure` gets the error of a stream that fails before its first byte. */
  constructor(
    readonly raw: ServerResponse,
    private readonly onFailure: (error: unknown) => void,
  ) {}

  /** Whether the answer has been sent, or something is sending it. */
  get isTaken(): boolean {
    return this.#isTaken;
  }

  code(status: number): this {
    this.#status = status;
    return this;
  }

  header(name: string, value: string): this {
    this.#headers[name.toLowerCase()] = value;
    return this;
  }

  headers(values: Record<string, string>): this {
    for (const [name, value] of Object.entries(values)) this.header(name, value);
    return this;
  }

  getHeaders(): object {
    return { ...this.#headers };
  }

  type(contentType: string): this {
    return this.header('content-type', contentType);
  }

  hijack(): this {
    this.#isTaken = true;
    return this;
  }

  send(body?: unknown): this {
    if (this.#isTaken) return this;
    if (body instanceof Readable) this.#stream(body);
    else if (body === undefined) this.#writeHead().end();
    else if (typeof body === 'string') this.#sendWhole(body, 'text/plain; charset=utf-8');
    else if (body instanceof Uint8Array) this.#sendWhole(body, 'application/octet-stream');
    else this.#sendWhole(JSON.stringify(body), 'application/json; charset=utf-8');
    return this.hijack();
  }

  /** Forgets the kind of answer that was planned, so that an error can take its place. */
  startOver(): void {
    this.#isTaken = false;
    delete this.#headers['content-type'];
  }

  #sendWhole(body: string | Uint8Array, usualType: string): void {
    this.#headers['content-type'] ??= usualType;
    this.#headers['content-length'] = Buffer.byteLength(body);
    this.#writeHead().end(body);
  }

  /** The head waits for the first piece, so that a failure before that still gets its status. */
  #stream(body: Readable): void {
    const { raw } = this;
    const begin = (): void => void (raw.headersSent || this.#writeHead());
    body.on('error', this.onFailure).once('data', begin).once('end', begin).pipe(raw);
    if (raw.destroyed) body.destroy();
    else raw.once('close', () => body.destroy());
  }

  #writeHead(): ServerResponse {
    return this.raw.writeHead(this.#status, this.#headers);
  }
}
