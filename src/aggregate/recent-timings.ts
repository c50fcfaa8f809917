import { Distribution } from './distribution.js';
import { summarise } from './period.js';
import type { TagSnapshot } from './snapshot.js';
import type { TagStats } from './tag-stats.js';

/** Each tag's last timings. They go when the tag does. */
export class RecentTimings {
  readonly #byTag = new WeakMap<TagStats, { durationsMs: number[]; written: number }>();

  constructor(readonly size: number) {}

  add(tag: TagStats, ms: number, count: number): void {
    let kept = this.#byTag.get(tag);
    if (!kept) {
      kept = { durationsMs: [], written: 0 };
      this.#byTag.set(tag, kept);
    }
    for (let left = Math.min(count, this.size); left > 0; left--) {
      kept.durationsMs[kept.written++ % this.size] = ms;
    }
  }

  summarise(tag: TagStats, percentiles: readonly number[]): TagSnapshot | undefined {
    const kept = this.#byTag.get(tag);
    if (!kept) return undefined;
    const distribution = new Distribution();
    for (const ms of kept.durationsMs) distribution.addMany(ms, 1);
    return summarise(tag.name, distribution, percentiles);
  }
}
