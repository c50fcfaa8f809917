import type { Clock } from './clock.js';
import { reasonOf, warn } from './warn.js';

/** Items wait this long, so that `stop()` formats nothing, does no I/O and calls no listener. */
const DELAY_MS = 50;
/** A loop that never yields delivers on the spot once this many wait. */
const MAX_WAITING = 1024;

/** What `stop()` hands over to be dealt with a moment later, in a batch. */
export class DeferredQueue<Item> {
  #waiting: Item[] = [];
  #cancel: (() => void) | undefined;
  #delivering = 0;

  /**
   * An echo is an item that a delivery itself adds, as an output that is timed does. Echoes would
   * circle for ever, so they are refused, unless the caller has a bound of its own for them.
   */
  constructor(
    private readonly clock: Clock,
    private readonly deliver: (items: Item[]) => void,
    private readonly options: { keepsEchoes?: boolean } = {},
  ) {}

  /** Gives false for an echo that was refused. */
  add(item: Item): boolean {
    const isEcho = this.#delivering > 0;
    if (isEcho && !this.options.keepsEchoes) return false;
    if (this.#waiting.push(item) >= MAX_WAITING && !isEcho) this.flush();
    else this.#cancel ??= this.clock.schedule(() => this.flush(), DELAY_MS);
    return true;
  }

  /** Never throws, as it runs in a timer or in `stop()`. */
  flush(): void {
    this.#cancel?.();
    this.#cancel = undefined;
    const items = this.#waiting;
    if (items.length === 0) return;
    this.#waiting = [];
    this.#delivering++;
    try {
      this.deliver(items);
    } catch (error) {
      warn(`internal error: ${reasonOf(error)}`);
    } finally {
      this.#delivering--;
    }
  }
}
