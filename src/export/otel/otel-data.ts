import { DROP_REASONS } from '../../aggregate/losses.js';
import type { SlicedWork } from '../../host/work-queue.js';
import { Labeller } from '../labels.js';
import { type ExportedLogger, exportsMetrics, secondsOf } from '../prometheus/source.js';
import { conventionalSeries, DURATIONS } from './conventions.js';
import { exponentialBuckets } from './counts.js';
import { LoggerReader, type TagReading } from './logger-reader.js';
import {
  type AnyOtelMetric,
  type AnyPoint,
  type Attributes,
  CUMULATIVE,
  DELTA,
  EXPLICIT_HISTOGRAM,
  type ExplicitHistogram,
  type Histogram,
  POINT_TYPE,
  type Time,
} from './metric-types.js';
import type { MetricProducerOptions } from './options.js';

const VALUE_TYPE = { int: 0, double: 1 } as const;

const COUNTERS = {
  'speed4j.slow': 'Slow timings, logged or not.',
  'speed4j.dropped': 'Timings, entries and lines that were dropped.',
  'speed4j.output.errors': 'Failures of outputs and listeners.',
} as const;

type Value = ExplicitHistogram | Histogram | number;
type Source = Pick<ExportedLogger, 'statistics' | 'settings'>;
type Name = keyof typeof DURATIONS | keyof typeof COUNTERS;
type Points = Partial<Record<string, AnyPoint<Value>[]>>;

/** Reads loggers as OpenTelemetry metrics. One collection must end before the next begins. */
export class OtelData {
  readonly #readers = new WeakMap<object, LoggerReader>();

  constructor(private readonly options: MetricProducerOptions) {}

  *collect(loggers: readonly Source[]): SlicedWork<AnyOtelMetric[]> {
    const points: Points = {};
    for (const logger of loggers) {
      if (exportsMetrics(logger.settings)) yield* this.#read(logger, points);
    }
    const { temporality, histogram } = this.options;
    const histogramType =
      histogram === 'explicit' ? EXPLICIT_HISTOGRAM : POINT_TYPE.exponentialHistogram;
    return Object.entries({ ...DURATIONS, ...COUNTERS })
      .filter(([name]) => points[name])
      .map(([name, description]) => {
        const isCounter = name in COUNTERS;
        const valueType = isCounter ? VALUE_TYPE.int : VALUE_TYPE.double;
        return {
          descriptor: { name, description, unit: isCounter ? '' : 's', valueType },
          aggregationTemporality: temporality === 'delta' ? DELTA : CUMULATIVE,
          dataPointType: isCounter ? POINT_TYPE.sum : histogramType,
          ...(isCounter && { isMonotonic: true }),
          dataPoints: points[name],
        } as AnyOtelMetric;
      });
  }

  *#read({ statistics, settings }: Source, points: Points): SlicedWork {
    const { name: logger } = statistics;
    const { temporality, histogram, semanticConventions } = this.options;
    const isDelta = temporality === 'delta';
    const reader =
      this.#readers.get(statistics) ??
      new LoggerReader(statistics, isDelta, histogram === 'explicit');
    this.#readers.set(statistics, reader);
    const { tags, losses, lossesStartMs, endMs } = yield* reader.read();
    const add = (name: Name, attributes: Attributes, startMs: number, value: Value): void => {
      // As in the SDK, a delta of nothing is no point.
      if (isDelta && (typeof value === 'number' ? value : value.count) === 0) return;
      const endTime = timeOf(Math.max(startMs, endMs));
      points[name] ??= [];
      points[name].push({ attributes, startTime: timeOf(startMs), endTime, value });
    };
    const labeller = new Labeller(logger, settings.tagPattern);
    for (const reading of tags) {
      const labels = labeller.labelsOf(reading.tag);
      const series = semanticConventions
        ? conventionalSeries(logger, settings, reading.tag)
        : undefined;
      const value = this.#histogramOf(reading);
      add(
        series?.metric ?? 'speed4j.duration',
        series?.attributes ?? labels,
        reading.startMs,
        value,
      );
      if (settings.slowLog.enabled)
        add('speed4j.slow', labels, reading.slowStartMs, reading.counts.slow);
      yield;
    }
    for (const reason of DROP_REASONS) {
      add('speed4j.dropped', { logger, reason }, lossesStartMs, losses[reason]);
    }
    add('speed4j.output.errors', { logger }, lossesStartMs, losses.outputErrors);
  }

  #histogramOf({ counts, boundsMs }: TagReading): ExplicitHistogram | Histogram {
    const { histogram, maxBuckets = Infinity } = this.options;
    const moments = { count: counts.count, sum: counts.sumMs / 1000, ...counts.range };
    if (histogram !== 'explicit') return { ...moments, ...exponentialBuckets(counts, maxBuckets) };
    const buckets = { boundaries: boundsMs.map(secondsOf), counts: [...counts.buckets.values()] };
    return { ...moments, buckets };
  }
}

function timeOf(epochMs: number): Time {
  const seconds = Math.floor(epochMs / 1000);
  return [seconds, Math.round((epochMs - seconds * 1000) * 1e6)];
}
