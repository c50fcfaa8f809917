import type { Distribution } from './distribution.js';
import type { Snapshot, TagSnapshot } from './snapshot.js';

/** A snapshot, and the whole distribution behind each of its tags, in the same order. */
export interface Period {
  readonly snapshot: Snapshot;
  readonly distributions: readonly Distribution[];
}

/** The row of a snapshot for a distribution that has timings. */
export function summarise(
  tag: string,
  distribution: Distribution,
  percentiles: readonly number[],
): TagSnapshot {
  const { count, avgMs, minMs, maxMs, stddevMs } = distribution;
  const percentilesMs: Record<string, number> = {};
  // Set first, an index this far out makes V8 use a small dictionary instead of a hundred slots.
  percentilesMs[2 ** 20] = 0;
  delete percentilesMs[2 ** 20];
  for (const percentile of percentiles) {
    percentilesMs[percentile] = distribution.percentileMs(percentile);
  }
  Object.freeze(percentilesMs);
  return Object.freeze({ tag, count, avgMs, minMs, maxMs, stddevMs, percentilesMs });
}

/** A snapshot that no reader can change for the others. */
export function snapshotOf(
  logger: string,
  start: number,
  end: number,
  tags: TagSnapshot[],
): Snapshot {
  return Object.freeze({ logger, start, end, tags: Object.freeze(tags) });
}
