import type { EventEmitter } from 'node:events';
import {
  isTransport,
  type NamedTransport,
  type OutputTransport,
  OWN_TRANSPORTS,
  requireFor,
} from '../config/output.js';
import { systemClock } from '../host/clock.js';
import { Slicer } from '../host/slicer.js';
import { setImmediate } from '../host/timers.js';
import type { OnFailure } from './handed-output.js';
import { type Holding, transportHolding } from './logger-buffers.js';

/** A transport that the app has made, or the name and options of one. */
export type Given = OutputTransport | NamedTransport;
type Transport = EventEmitter & {
  write(info: object, done?: () => void): unknown;
  close?(): void;
  writableLength?: number;
  levels?: object;
  /** The file of winston-daily-rotate-file, whose errors the transport does not pass on. */
  logStream?: EventEmitter;
};

/** What a winston logger would tell its transports, for those that have a `level`. */
const LEVELS = { error: 0, warn: 1, info: 2, http: 3, verbose: 4, debug: 5, silly: 6 };
/** Lines beyond these, for one transport, are dropped and counted. */
const MAX_WAITING_LINES = 20_000;
const RETRY_MS = 1000;

const outlets = new Map<Given, Outlet>();

/**
 * One transport, shared by all the outputs that name it. It gets a line only when it has finished
 * the last: given thousands at once, winston's File holds the event loop for hundreds of
 * milliseconds, and warns of a leak.
 */
export class Outlet {
  readonly #users: OnFailure[] = [];
  readonly #waiting: [info: object, owner: OnFailure][] = [];
  /** Whether the next line waits for the transport, or for a turn of the event loop. */
  #isPaused = false;
  readonly #title: string;
  #transport: Transport | undefined;
  #cancelRetry: (() => void) | undefined;

  private constructor(private readonly given: Given) {
    const name = isTransport(given) ? given.constructor?.name : given.transport;
    this.#title = `the transport ${name}`;
  }

  static open(given: Given, user: OnFailure): Outlet {
    const outlet = outlets.get(given) ?? new Outlet(given);
    outlets.set(given, outlet);
    outlet.#users.push(user);
    outlet.#start();
    return outlet;
  }

  write(info: object, owner: OnFailure): void {
    if (this.#waiting.length >= MAX_WAITING_LINES) {
      owner(`${this.#title} takes no more lines`, 'further ones are dropped and counted', 1);
      return;
    }
    this.#waiting.push([info, owner]);
    if (this.#transport) this.#feed();
    else this.#cancelRetry ??= systemClock.schedule(() => this.#start(), RETRY_MS);
  }

  flush(): Holding {
    this.#start();
    if (!this.#transport) return 'no';
    return this.#waiting.length > 0 ? 'yes' : transportHolding(this.#transport);
  }

  /** Ends one `open`. The last one closes a transport that we made. */
  close(user: OnFailure): void {
    this.#users.splice(this.#users.indexOf(user), 1);
    if (this.#users.length > 0) return;
    outlets.delete(this.given);
    this.#cancelRetry?.();
    for (const [, owner] of this.#waiting.splice(0))
      owner(`${this.#title} did not take its last lines`, 'they are dropped and counted', 1);
    const transport = this.#transport;
    if (isTransport(this.given)) {
      for (const source of [transport, transport?.logStream]) source?.off?.('error', this.#onError);
    } else if (transport) {
      // Its `close` alone would cut off the lines that it has not got to yet.
      transport.once('finish', () => this.#guarded(() => transport.close?.()));
      this.#guarded(() => (transport as unknown as NodeJS.WritableStream).end());
    }
  }

  #start(): void {
    if (this.#transport) return;
    this.#cancelRetry?.();
    this.#cancelRetry = undefined;
    try {
      const transport = (isTransport(this.given) ? this.given : make(this.given)) as Transport;
      transport.levels ??= LEVELS;
      for (const source of [transport, transport.logStream]) source?.on?.('error', this.#onError);
      this.#transport = transport;
    } catch (error) {
      for (const user of this.#users) user(`cannot start ${this.#title}, still trying`, error, 0);
    }
    this.#feed();
  }

  #feed(): void {
    if (this.#isPaused || !this.#transport) return;
    const slicer = new Slicer();
    while (this.#waiting.length > 0 && !this.#isPaused) {
      let isAwaited = false;
      const isTaken = this.#give(this.#waiting.shift()!, () => isAwaited && this.#resumeSoon());
      this.#isPaused = isAwaited = isTaken && Boolean(this.#transport.writableLength);
      // A line that did not have to queue never waits for a turn, which an exit would not give.
      if (this.#isPaused || this.#waiting.length === 0 || !slicer.isDue) continue;
      this.#isPaused = true;
      this.#resumeSoon();
    }
  }

  #resumeSoon(): void {
    setImmediate(() => {
      this.#isPaused = false;
      this.#feed();
    });
  }

  #give([info, owner]: [object, OnFailure], done: () => void): boolean {
    try {
      this.#transport?.write(info, done);
      return true;
    } catch (error) {
      owner(`${this.#title} failed`, error, 1);
      return false;
    }
  }

  #guarded(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.#onError(error);
    }
  }

  readonly #onError = (error: unknown): void => {
    for (const user of this.#users) user(`${this.#title} failed`, error, 0);
  };
}

function make({ transport: name, ...options }: NamedTransport): Transport {
  const exported = OWN_TRANSPORTS.includes(name)
    ? require('winston').transports[name]
    : requireFor(name)?.(name);
  if (!exported) throw new Error('it is not installed');
  const candidates = [exported, exported.default, ...Object.values(exported)];
  const Class = candidates.find((each) => typeof each?.prototype?.log === 'function');
  if (!Class) throw new Error('its package exports no winston transport');
  const transport = new Class(options);
  if (!isTransport(transport)) throw new Error('it is not made for winston 3');
  return transport as Transport;
}
