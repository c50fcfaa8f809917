import type { Snapshot } from '../aggregate/snapshot.js';
import type { SlowEntry } from '../slowlog/entry.js';

/** What a factory's listeners get, by event. */
export interface FactoryEvents {
  /** A period has closed, with timings or without. */
  period: Snapshot;
  /** A timing was slow, and within the rate cap. */
  slow: SlowEntry;
}

/** @internal The user's listeners of one logger. One that throws or rejects harms nothing else. */
export class Listeners {
  readonly #byEvent: {
    [Event in keyof FactoryEvents]: Set<(value: FactoryEvents[Event]) => void>;
  } = { period: new Set(), slow: new Set() };

  constructor(private readonly onError: (source: string, error: unknown) => void) {}

  of<Event extends keyof FactoryEvents>(event: Event): Set<(value: FactoryEvents[Event]) => void> {
    if (Object.hasOwn(this.#byEvent, event)) return this.#byEvent[event];
    throw new TypeError(`there is no event ${JSON.stringify(event)}; use 'period' or 'slow'`);
  }

  emit<Event extends keyof FactoryEvents>(event: Event, value: FactoryEvents[Event]): void {
    const failed = (error: unknown): void => this.onError(`a '${event}' listener`, error);
    for (const listener of [...this.of(event)]) {
      try {
        const result: unknown = listener(value);
        if (result instanceof Promise) result.catch(failed);
      } catch (error) {
        failed(error);
      }
    }
  }
}
