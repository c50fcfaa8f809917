import type { TagStats } from '../../aggregate/tag-stats.js';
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

/** The slow timing that one of a tag's `le` buckets points to. */
export function bucketExemplar(tag: TagStats, index: number): ExemplarData | undefined {
  const found = tag.exemplars?.[index];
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
