import { Chain, type Link } from '../host/chain.js';
import { detached } from '../text/bounded.js';

interface Start {
  readonly name: string;
  readonly ms: number;
}

const MAX_NAMES = 10_000;

/** Start times by name. At the bound, the oldest that has had a stop goes, else the oldest of all. */
export class NamedStarts {
  readonly #byName = new Map<string, Link<Start>>();
  readonly #unused = new Chain<Start>();
  readonly #used = new Chain<Start>();

  set(name: string, startMs: number): void {
    this.delete(name);
    if (this.#byName.size >= MAX_NAMES) {
      this.delete((this.#used.oldest ?? this.#unused.oldest)!.item.name);
    }
    const start = { name: detached(name), ms: startMs };
    this.#byName.set(start.name, this.#unused.add(start));
  }

  delete(name: string): void {
    const link = this.#byName.get(name);
    link?.chain?.remove(link);
    this.#byName.delete(name);
  }

  /** The start of a name, which stays for further stops. */
  use(name: string): number | undefined {
    const link = this.#byName.get(name);
    if (link && this.#unused.remove(link)) this.#byName.set(name, this.#used.add(link.item));
    return link?.item.ms;
  }
}
