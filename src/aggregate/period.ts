import type { ProcessFigures } from '../host/process-figures.js';
import type { Distribution } from './distribution.js';
import type { Snapshot, TagSnapshot } from './snapshot.js';

/** A snapshot, and the whole distribution behind each of its tags, in the same order. */
export interface Period {
  readonly snapshot: Snapshot;
  readonly distributions: readonly Distribution[];
  /** How the app's processes fared in that time, where something shows or keeps it. */
  readonly process?: ProcessFigures | undefined;
}

/** The row of a snapshot for a distribution that has timings. */
export function summarise(
  tag: string,
  distribution: Distribution,
  percentiles: readonly number[],
): TagSnapshot {
  const { count, avgMs, minMs, maxMs, stddevMs } = distribution;
  const percentilesMs: Record<string, number> = {};
  for (const percentile of percentiles) {
    // Assigned, a key such as 95 would make V8 reserve a slot for every index below it.
    const value = distribution.percentileMs(percentile);
    Object.defineProperty(percentilesMs, percentile, { value, enumerable: true });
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
