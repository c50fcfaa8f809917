import type { EventEmitter } from 'node:events';
import {
  isTransport,
  type NamedTransport,
  type OutputTransport,
  OWN_TRANSPORTS,
  requireFor,
} from '../config/output.js';
import { systemClock } from '../host/clock.js';
import { printableJson } from '../text/escape.js';
import type { Info, OnFailure, Receiver } from './handed-output.js';
import { type Holding, most, transportHolding } from './logger-buffers.js';

type Given = OutputTransport | NamedTransport;
type Transport = EventEmitter & {
  write(info: object): unknown;
  close?(): void;
  writableLength?: number;
  levels?: object;
  /** The file of winston-daily-rotate-file, whose errors the transport does not pass on. */
  logStream?: EventEmitter;
};

/** The keys under which winston gives a transport the level and the finished line. */
const LEVEL = Symbol.for('level');
const MESSAGE = Symbol.for('message');
/** What a winston logger would tell its transports, for those that have a `level`. */
const LEVELS = { error: 0, warn: 1, info: 2, http: 3, verbose: 4, debug: 5, silly: 6 };
/** Lines beyond these, for one transport, are dropped and counted. */
const MAX_WAITING_LINES = 20_000;
const RETRY_MS = 1000;

const outlets = new Map<Given, Outlet>();

/**
 * Gives lines to winston transports. They are written to directly: a winston logger in between
 * would close a transport that it lets go of, though the app may still use it.
 */
export class Transports implements Receiver {
  readonly #outlets: Outlet[];

  constructor(
    given: readonly Given[],
    private readonly onFailure: OnFailure,
  ) {
    this.#outlets = [...new Set(given)].map((each) => Outlet.open(each, onFailure));
  }

  take(info: Info): void {
    const line = info.speed4j ? printableJson(info) : info.message;
    for (const outlet of this.#outlets) {
      outlet.write({ ...info, [LEVEL]: info.level, [MESSAGE]: line }, this.onFailure);
    }
  }

  flush(): Holding {
    return most(this.#outlets.map((outlet) => outlet.flush()));
  }

  close(): void {
    for (const outlet of this.#outlets.splice(0)) outlet.close(this.onFailure);
  }
}

/** One transport, shared by all the outputs that name it. Until it can be made, its lines wait. */
class Outlet {
  readonly #users: OnFailure[] = [];
  readonly #waiting: [info: object, owner: OnFailure][] = [];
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
    const transport = this.#transport;
    if ((transport?.writableLength ?? this.#waiting.length) >= MAX_WAITING_LINES) {
      owner(`${this.#title} takes no more lines`, 'further ones are dropped and counted', 1);
    } else if (!transport) {
      this.#waiting.push([info, owner]);
      this.#cancelRetry ??= systemClock.schedule(() => this.#start(), RETRY_MS);
    } else {
      try {
        transport.write(info);
      } catch (error) {
        owner(`${this.#title} failed`, error, 1);
      }
    }
  }

  flush(): Holding {
    this.#start();
    return this.#transport ? transportHolding(this.#transport) : 'no';
  }

  /** Ends one `open`. The last one closes a transport that we made. */
  close(user: OnFailure): void {
    this.#users.splice(this.#users.indexOf(user), 1);
    if (this.#users.length > 0) return;
    outlets.delete(this.given);
    this.#cancelRetry?.();
    for (const [, owner] of this.#waiting)
      owner(`${this.#title} never started`, 'lines are lost', 1);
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
    for (const [info, owner] of this.#waiting.splice(0)) this.write(info, owner);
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
