import type { SlowEntry } from './entry.js';

const KEPT = 200;

/** The last slow entries, and those who follow them live. */
export class RecentEntries {
  readonly #entries: SlowEntry[] = [];
  readonly #followers = new Set<(entry: SlowEntry) => void>();

  /** Oldest first. */
  get entries(): readonly SlowEntry[] {
    return this.#entries;
  }

  add(entry: SlowEntry): void {
    if (this.#entries.push(entry) > KEPT) this.#entries.shift();
    for (const follower of this.#followers) follower(entry);
  }

  clear(): void {
    this.#entries.length = 0;
  }

  /** Returns the way to stop following. */
  follow(follower: (entry: SlowEntry) => void): () => void {
    this.#followers.add(follower);
    return () => void this.#followers.delete(follower);
  }
}
