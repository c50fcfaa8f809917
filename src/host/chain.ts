/** An item's place in a chain. */
export interface Link<Item> {
  readonly item: Item;
  chain: Chain<Item> | undefined;
  older: Link<Item> | undefined;
  newer: Link<Item> | undefined;
}

/**
 * Items in the order of their adding, any of which can leave. A Set has that order too, but finds
 * its first item by stepping over every deleted one, so taking the oldest again and again stalls.
 */
export class Chain<Item> {
  size = 0;
  oldest: Link<Item> | undefined;
  #newest: Link<Item> | undefined;

  add(item: Item): Link<Item> {
    const link: Link<Item> = { item, chain: this, older: this.#newest, newer: undefined };
    if (this.#newest) this.#newest.newer = link;
    else this.oldest = link;
    this.#newest = link;
    this.size++;
    return link;
  }

  /** Gives false if it was not in this chain. */
  remove(link: Link<Item>): boolean {
    if (link.chain !== this) return false;
    const { older, newer } = link;
    if (older) older.newer = newer;
    else this.oldest = newer;
    if (newer) newer.older = older;
    else this.#newest = older;
    link.chain = link.older = link.newer = undefined;
    this.size--;
    return true;
  }
}
