// The OpenTelemetry SDK's metric data, declared here so that the SDK need not be a dependency.
import type { Labels } from '../labels.js';

/** The SDK's `AggregationTemporality`. */
export const DELTA = 0;
export const CUMULATIVE = 1;
/** The SDK's `DataPointType`. The first is the histogram with explicit buckets. */
export const EXPLICIT_HISTOGRAM = 0;
export const POINT_TYPE = { exponentialHistogram: 1, sum: 3 } as const;

/** Epoch seconds and nanoseconds. */
export type Time = [number, number];

/** A point's attributes by name. The semantic conventions have numbers among them. */
export type Attributes = Record<string, string | number>;

interface Point<Value> {
  attributes: Labels;
  startTime: Time;
  endTime: Time;
  value: Value;
}

/** A point under any options. */
export type AnyPoint<Value> = Omit<Point<Value>, 'attributes'> & { attributes: Attributes };

interface Buckets {
  offset: number;
  bucketCounts: number[];
}

/** An exponential histogram. */
export interface Histogram {
  count: number;
  sum: number;
  min?: number;
  max?: number;
  scale: number;
  zeroCount: number;
  positive: Buckets;
  negative: Buckets;
}

/** The part of an exponential histogram that is about its buckets. */
export type ExponentialBuckets = Pick<Histogram, 'scale' | 'zeroCount' | 'positive' | 'negative'>;

/** A histogram with explicit buckets. */
export type ExplicitHistogram = Pick<Histogram, 'count' | 'sum' | 'min' | 'max'> & {
  buckets: { boundaries: number[]; counts: number[] };
};

/** One metric of a producer without options, as an SDK's reader takes it. */
export type OtelMetric = {
  descriptor: { name: string; description: string; unit: string; valueType: 0 | 1 };
  aggregationTemporality: typeof CUMULATIVE;
} & (
  | { dataPointType: typeof POINT_TYPE.exponentialHistogram; dataPoints: Point<Histogram>[] }
  | { dataPointType: typeof POINT_TYPE.sum; dataPoints: Point<number>[]; isMonotonic: boolean }
);

/** One metric under any options. */
export type AnyOtelMetric = {
  descriptor: OtelMetric['descriptor'];
  aggregationTemporality: typeof DELTA | typeof CUMULATIVE;
} & (
  | { dataPointType: typeof EXPLICIT_HISTOGRAM; dataPoints: AnyPoint<ExplicitHistogram>[] }
  | { dataPointType: typeof POINT_TYPE.exponentialHistogram; dataPoints: AnyPoint<Histogram>[] }
  | { dataPointType: typeof POINT_TYPE.sum; dataPoints: AnyPoint<number>[]; isMonotonic: boolean }
);
