import type { Clock } from './clock.js';

/** Items wait this long, so that `stop()` formats nothing, does no I/O and calls no listener. */
const DELAY_MS = 50;
/** A loop that never yields delivers on the spot once this many wait. */
const MAX_WAITING = 1024;

/** What `stop()` hands over to be dealt with a moment later, in a batch. */
export class DeferredQueue<Item> {
  #waiting: Item[] = [];
  #cancel: (() => void) | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly deliver: (items: Item[]) => void,
  ) {}

  add(item: Item): void {
    if (this.#waiting.push(item) >= MAX_WAITING) this.flush();
    else this.#cancel ??= this.clock.schedule(() => this.flush(), DELAY_MS);
  }

  flush(): void {
    this.#cancel?.();
    this.#cancel = undefined;
    const items = this.#waiting;
    this.#waiting = [];
    if (items.length > 0) this.deliver(items);
  }
}
