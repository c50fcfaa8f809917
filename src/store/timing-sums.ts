import { Distribution } from '../aggregate/distribution.js';
import { summarise } from '../aggregate/period.js';
import type { Snapshot } from '../aggregate/snapshot.js';
import { OTHER_TAG } from '../aggregate/tag-table.js';
import { detached } from '../text/bounded.js';

/** Further tags of one logger and one kind of line count as `[other]`. */
export const MAX_REPORT_TAGS = 100_000;

/** Distributions by tag, over a stretch of time that grows to hold them. */
export class TimingSums {
  readonly byTag = new Map<string, Distribution>();
  start = Infinity;
  end = -Infinity;
  overflowed = false;
  /** Slow timings that are known only by their number. */
  suppressed = 0;

  constructor(private readonly maxTags = MAX_REPORT_TAGS) {}

  cover({ start, end }: { start: number; end: number }): void {
    this.start = Math.min(this.start, start);
    this.end = Math.max(this.end, end);
  }

  /** The distribution to add a tag's timings to. */
  of(tag: string): Distribution {
    const known = this.byTag.get(tag);
    if (known) return known;
    if (this.byTag.size >= this.maxTags && tag !== OTHER_TAG) {
      this.overflowed = true;
      return this.of(OTHER_TAG);
    }
    const made = new Distribution();
    // A copy, since a piece of a line would keep the whole chunk of the file alive.
    this.byTag.set(detached(tag), made);
    return made;
  }

  merge(other: TimingSums): void {
    this.cover(other);
    this.suppressed += other.suppressed;
    this.overflowed ||= other.overflowed;
    for (const [tag, distribution] of other.byTag) this.of(tag).merge(distribution);
  }

  /** Whether both have one tag at one time, and so may hold the same timings. */
  overlaps(other: TimingSums): boolean {
    if (this.start > other.end || other.start > this.end) return false;
    return [...this.byTag.keys()].some((tag) => other.byTag.has(tag));
  }

  snapshot(logger: string, percentiles: readonly number[]): Snapshot {
    const names = [...this.byTag.keys()].sort();
    const tags = names.map((tag) => summarise(tag, this.byTag.get(tag)!, percentiles));
    return { logger, start: this.start, end: this.end, tags };
  }
}
