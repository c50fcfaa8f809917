// The OpenTelemetry SDK's metric data, declared here so that the SDK need not be a dependency.
import type { Distribution } from '../../aggregate/distribution.js';
import { DROP_REASONS } from '../../aggregate/statistics.js';
import type { TagStats } from '../../aggregate/tag-stats.js';
import { epochNow } from '../../host/clock.js';
import type { SlicedWork } from '../../host/work-queue.js';
import { exponentialCounts, SCALE } from '../exponential.js';
import { Labeller, type Labels } from '../labels.js';
import { type ExportedLogger, exportsMetrics } from '../prometheus/source.js';

const CUMULATIVE = 1;
const POINT_TYPE = { exponentialHistogram: 1, sum: 3 } as const;
const VALUE_TYPE = { int: 0, double: 1 } as const;

/** Epoch seconds and nanoseconds. */
type Time = [number, number];

interface Point<Value> {
  attributes: Labels;
  startTime: Time;
  endTime: Time;
  value: Value;
}

interface Buckets {
  offset: number;
  bucketCounts: number[];
}

interface Histogram {
  count: number;
  sum: number;
  min?: number;
  max?: number;
  scale: number;
  zeroCount: number;
  positive: Buckets;
  negative: Buckets;
}

/** One metric, as an SDK's reader takes it. */
export type OtelMetric = {
  descriptor: { name: string; description: string; unit: string; valueType: 0 | 1 };
  aggregationTemporality: typeof CUMULATIVE;
} & (
  | { dataPointType: typeof POINT_TYPE.exponentialHistogram; dataPoints: Point<Histogram>[] }
  | { dataPointType: typeof POINT_TYPE.sum; dataPoints: Point<number>[]; isMonotonic: boolean }
);

type Source = Pick<ExportedLogger, 'statistics' | 'settings'>;
type Points = { duration: Point<Histogram>[] } & Record<
  'slow' | 'dropped' | 'errors',
  Point<number>[]
>;

/** Reads loggers as cumulative OpenTelemetry metrics. */
export class OtelData {
  /** By tag and by statistics, when its counts began, in epoch milliseconds. */
  readonly #starts = new WeakMap<object, number>();
  /** By statistics, when its tags were last listed. */
  readonly #listed = new WeakMap<object, number>();

  *collect(loggers: readonly Source[]): SlicedWork<OtelMetric[]> {
    const points: Points = { duration: [], slow: [], dropped: [], errors: [] };
    for (const logger of loggers) {
      if (exportsMetrics(logger.settings)) yield* this.#read(logger, points);
    }
    const metrics: OtelMetric[] = [
      {
        descriptor: {
          name: 'speed4j.duration',
          description: 'Durations of the timings.',
          unit: 's',
          valueType: VALUE_TYPE.double,
        },
        aggregationTemporality: CUMULATIVE,
        dataPointType: POINT_TYPE.exponentialHistogram,
        dataPoints: points.duration,
      },
      counter('speed4j.slow', 'Slow timings, logged or not.', points.slow),
      counter('speed4j.dropped', 'Timings, entries and lines that were dropped.', points.dropped),
      counter('speed4j.output.errors', 'Failures of outputs and listeners.', points.errors),
    ];
    return metrics.filter(({ dataPoints }) => dataPoints.length > 0);
  }

  *#read({ statistics, settings }: Source, points: Points): SlicedWork {
    const { name: logger, losses, clock } = statistics;
    const labeller = new Labeller(logger, settings.tagPattern);
    const point = <Value>(attributes: Labels, startMs: number, value: Value): Point<Value> => {
      const endMs = Math.max(startMs, epochNow(clock));
      return { attributes, startTime: timeOf(startMs), endTime: timeOf(endMs), value };
    };
    statistics.drain();
    // A tag that expired or was reset comes back from zero, which only a later start can say.
    const newSinceMs = this.#listed.get(statistics) ?? statistics.leStart;
    this.#listed.set(statistics, epochNow(clock));
    for (const tag of statistics.table.all()) {
      if (!statistics.table.has(tag)) continue;
      const attributes = labeller.labelsOf(tag.name);
      const startMs = this.#startOf(tag, Math.max(newSinceMs, statistics.totalsStart));
      const histogram = histogramOf(tag.exported());
      points.duration.push(point(attributes, Math.max(startMs, statistics.leStart), histogram));
      if (settings.slowLog.enabled) points.slow.push(point(attributes, startMs, tag.slowCount));
      yield;
    }
    const startMs = this.#startOf(statistics, newSinceMs);
    for (const reason of DROP_REASONS) {
      points.dropped.push(point({ logger, reason }, startMs, losses[reason]));
    }
    points.errors.push(point({ logger }, startMs, losses.outputErrors));
  }

  #startOf(counts: TagStats | Source['statistics'], ifNewMs: number): number {
    if (!this.#starts.has(counts)) this.#starts.set(counts, ifNewMs);
    return this.#starts.get(counts)!;
  }
}

function counter(name: string, description: string, dataPoints: Point<number>[]): OtelMetric {
  return {
    descriptor: { name, description, unit: '', valueType: VALUE_TYPE.int },
    aggregationTemporality: CUMULATIVE,
    dataPointType: POINT_TYPE.sum,
    isMonotonic: true,
    dataPoints,
  };
}

function histogramOf(distribution: Distribution | undefined): Histogram {
  const { zeroCount, indexes, counts } = exponentialCounts(distribution);
  const first = indexes[0] ?? 1;
  const bucketCounts = new Array<number>((indexes.at(-1) ?? 0) - first + 1).fill(0);
  indexes.forEach((index, at) => {
    bucketCounts[index - first] = counts[at]!;
  });
  return {
    count: distribution?.count ?? 0,
    sum: (distribution?.sumMs ?? 0) / 1000,
    ...(distribution && { min: distribution.minMs / 1000, max: distribution.maxMs / 1000 }),
    scale: SCALE,
    zeroCount,
    // OpenTelemetry numbers a bucket by its lower end, and Prometheus by its upper.
    positive: { offset: first - 1, bucketCounts },
    negative: { offset: 0, bucketCounts: [] },
  };
}

function timeOf(epochMs: number): Time {
  const seconds = Math.floor(epochMs / 1000);
  return [seconds, Math.round((epochMs - seconds * 1000) * 1e6)];
}
