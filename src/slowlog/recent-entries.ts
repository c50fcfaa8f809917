import { Findings } from '../explain/findings.js';
import { LostTime } from '../explain/lost-time.js';
import { TagProfiles } from '../stacks/profiles.js';
import type { SlowEntry } from './entry.js';

const KEPT = 200;

/** The last slow entries, what all entries add up to, and those who follow them live. */
export class RecentEntries {
  readonly findings = new Findings();
  readonly lostTime = new LostTime();
  readonly profiles = new TagProfiles();
  readonly #entries: SlowEntry[] = [];
  readonly #followers = new Set<(entry: SlowEntry) => void>();

  /** Oldest first. */
  get entries(): readonly SlowEntry[] {
    return this.#entries;
  }

  add(entry: SlowEntry): void {
    if (this.#entries.push(entry) > KEPT) this.#entries.shift();
    this.findings.add(entry);
    this.lostTime.add(entry);
    for (const follower of this.#followers) follower(entry);
  }

  clear(): void {
    this.#entries.length = 0;
    this.findings.clear();
    this.lostTime.clear();
    this.profiles.clear();
  }

  /** Returns the way to stop following. */
  follow(follower: (entry: SlowEntry) => void): () => void {
    this.#followers.add(follower);
    return () => void this.#followers.delete(follower);
  }
}
