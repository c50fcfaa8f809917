import type { Exemplar, TagStats } from '../../aggregate/tag-stats.js';
import { isLabelName, type Labels } from '../labels.js';

/** An exemplar, in the form that prom-client keeps. */
export interface ExemplarData {
  labelSet: Labels;
  value: number;
  /** In epoch seconds. */
  timestamp: number;
}

/** OpenMetrics's limit on an exemplar's label names and values together. */
const MAX_LABELS_LENGTH = 128;

/** The newest slow timing in a tag's `le` buckets from `first` to `last`. */
export function bucketExemplar(
  tag: TagStats,
  first: number,
  last: number,
): ExemplarData | undefined {
  const { exemplars } = tag;
  let found: Exemplar | undefined;
  for (let i = first; exemplars && i <= last; i++) {
    if ((exemplars[i]?.epochMs ?? -Infinity) > (found?.epochMs ?? -Infinity)) found = exemplars[i];
  }
  if (!found) return undefined;
  const timestamp = Math.round(found.epochMs) / 1000;
  return validExemplar({ trace_id: found.traceId }, found.ms / 1000, timestamp);
}

/** An exemplar, or nothing where a scraper would refuse it, and the whole scrape with it. */
export function validExemplar(
  labelSet: Labels,
  value: number,
  timestamp: number,
): ExemplarData | undefined {
  const entries = Object.entries(labelSet);
  const valid =
    entries.length > 0 &&
    entries.every(([name]) => isLabelName(name)) &&
    entries.flat().join('').length <= MAX_LABELS_LENGTH &&
    Number.isFinite(value) &&
    Number.isFinite(timestamp) &&
    timestamp >= 0;
  return valid ? { labelSet, value, timestamp } : undefined;
}
