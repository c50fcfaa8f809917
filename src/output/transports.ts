import { printableJson } from '../text/escape.js';
import type { Info, OnFailure, Receiver } from './handed-output.js';
import { type Holding, most } from './logger-buffers.js';
import { type Given, Outlet } from './outlet.js';

/** The keys under which winston gives a transport the level and the finished line. */
const LEVEL = Symbol.for('level');
const MESSAGE = Symbol.for('message');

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
