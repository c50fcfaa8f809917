import { OTHER_TAG } from '../aggregate/tag-table.js';
import { type CauseKind, lostMsOf } from './cause.js';
import type { Explained } from './findings.js';

/** As many as a logger has by default. */
const MAX_TAGS = 2000;

/** The time that slow timings lost beyond what is usual, by tag and kind of cause. */
export class LostTime {
  readonly #byTag = new Map<string, Map<CauseKind, number>>();

  add({ tag, causes = [], count = 1, within, running }: Explained): void {
    if (within || running) return;
    const key = this.#byTag.has(tag) || this.#byTag.size < MAX_TAGS ? tag : OTHER_TAG;
    const byKind = this.#byTag.get(key) ?? new Map<CauseKind, number>();
    this.#byTag.set(key, byKind);
    for (const cause of causes) {
      const ms = lostMsOf(cause) * count;
      if (ms > 0) byKind.set(cause.kind, (byKind.get(cause.kind) ?? 0) + ms);
    }
  }

  /** Forgets one tag, or all of them. */
  clear(tag?: string): void {
    if (tag === undefined) this.#byTag.clear();
    else this.#byTag.delete(tag);
  }

  *rows(): Iterable<{ tag: string; kind: CauseKind; lostMs: number }> {
    for (const [tag, byKind] of this.#byTag) {
      for (const [kind, lostMs] of byKind) yield { tag, kind, lostMs };
    }
  }
}
