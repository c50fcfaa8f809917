import { ConfigError } from '../../config/error.js';
import { describe, quote } from '../../text/spelling.js';

/** How `metricProducer` shapes its data. */
export interface MetricProducerOptions {
  /** With `delta`, each collection has only what happened since the last. Default: `cumulative`. */
  temporality?: 'cumulative' | 'delta' | undefined;
  /** `explicit` gives the buckets of each logger's `bucketsMs`. Default: `exponential`. */
  histogram?: 'exponential' | 'explicit' | undefined;
  /** The most buckets in an exponential histogram, which gets a coarser scale to fit. Default: no limit. */
  maxBuckets?: number | undefined;
  /** Whether requests, outgoing calls and queries get the semantic conventions' names. Default: false. */
  semanticConventions?: boolean | undefined;
}

const CHECKS: Record<string, [expects: string, passes: (value: unknown) => boolean]> = {
  temporality: ['cumulative or delta', (value) => value === 'cumulative' || value === 'delta'],
  histogram: [
    'exponential or explicit',
    (value) => value === 'exponential' || value === 'explicit',
  ],
  maxBuckets: [
    'a whole number of at least 2',
    (value) => Number.isInteger(value) && Number(value) >= 2,
  ],
  semanticConventions: ['true or false', (value) => typeof value === 'boolean'],
};

/** A copy of the options. Throws a ConfigError for one that is unknown or has a wrong value. */
export function checkOptions(options: MetricProducerOptions): MetricProducerOptions {
  const copy = { ...options };
  for (const [key, value] of Object.entries(copy)) {
    if (!Object.hasOwn(CHECKS, key)) {
      const known = Object.keys(CHECKS).join(', ');
      throw new ConfigError(`metricProducer has no option ${quote(key)}; it has ${known}`, { key });
    }
    const [expects, passes] = CHECKS[key]!;
    if (value === undefined || passes(value)) continue;
    throw new ConfigError(`${key} is ${describe(value)}; it must be ${expects}`, { key });
  }
  return copy;
}
