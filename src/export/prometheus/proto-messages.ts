// The `Metric` messages of Prometheus's metrics.proto (package io.prometheus.client).

import { type ExponentialCounts, SCALE, ZERO_THRESHOLD_SECONDS } from '../exponential.js';
import type { ExemplarData } from './exemplars.js';
import type { ProtoWriter } from './proto-writer.js';

const FAMILY = { name: 1, help: 2, type: 3, metric: 4 };
const METRIC = { label: 1, gauge: 2, counter: 3, summary: 4, untyped: 5, histogram: 7 };
const LABEL = { name: 1, value: 2 };
/** `Gauge`, `Counter` and `Untyped`. */
const SCALAR = { value: 1, exemplar: 2, created: 3 };
const SUMMARY = { count: 1, sum: 2, quantile: 3 };
const QUANTILE = { quantile: 1, value: 2 };
const HISTOGRAM = { count: 1, sum: 2, bucket: 3, created: 15, exemplar: 16 };
const NATIVE = { schema: 5, zeroThreshold: 6, zeroCount: 7, span: 12, delta: 13 };
const BUCKET = { cumulativeCount: 1, upperBound: 2, exemplar: 3 };
const SPAN = { offset: 1, length: 2 };
const EXEMPLAR = { label: 1, value: 2, timestamp: 3 };
const TIMESTAMP = { seconds: 1, nanos: 2 };
/** The `MetricType` enum, in the order of its numbers. */
const TYPES = ['counter', 'gauge', 'summary', 'untyped', 'histogram'];

type AnyLabels = Record<string, string | number>;

/** A histogram's bucket with its cumulative count, or a summary's quantile with its value. */
export interface Part {
  readonly at: number;
  readonly value: number;
  readonly exemplar?: ExemplarData | undefined;
}

/** One histogram or summary. */
export interface Composite {
  readonly labels: AnyLabels;
  count: number;
  sum: number;
  readonly parts: Part[];
  readonly native?: ExponentialCounts;
  /** For a native histogram without classic buckets. */
  readonly nativeExemplar?: ExemplarData | undefined;
  readonly createdEpochMs?: number;
}

/** The value of a counter, a gauge or an untyped metric. The rest applies only to a counter. */
interface Scalar {
  readonly value: number;
  readonly exemplar?: ExemplarData | undefined;
  readonly createdEpochMs?: number | undefined;
}

/** The fields of a `MetricFamily` that come before its metrics. */
export function writeHeading(writer: ProtoWriter, name: string, help: string, type: string): void {
  writer.string(FAMILY.name, name);
  writer.string(FAMILY.help, help);
  writer.uint(FAMILY.type, TYPES.indexOf(TYPES.includes(type) ? type : 'untyped'));
}

/** One value of a counter, a gauge or an untyped metric. */
export function writeScalar(
  writer: ProtoWriter,
  type: string,
  labels: AnyLabels,
  { value, exemplar, createdEpochMs }: Scalar,
): void {
  const metric = writer.begin(FAMILY.metric);
  writeLabels(writer, METRIC.label, labels);
  const scalar = writer.begin(METRIC[type === 'counter' || type === 'gauge' ? type : 'untyped']);
  writer.double(SCALAR.value, value);
  if (exemplar && type === 'counter') writeExemplar(writer, SCALAR.exemplar, exemplar);
  if (type === 'counter') writeTimestamp(writer, SCALAR.created, createdEpochMs);
  writer.end(scalar);
  writer.end(metric);
}

/** One summary. */
export function writeSummary(writer: ProtoWriter, { labels, count, sum, parts }: Composite): void {
  const metric = writer.begin(FAMILY.metric);
  writeLabels(writer, METRIC.label, labels);
  const summary = writer.begin(METRIC.summary);
  writer.uint(SUMMARY.count, count);
  writer.double(SUMMARY.sum, sum);
  for (const { at, value } of parts) {
    const quantile = writer.begin(SUMMARY.quantile);
    writer.double(QUANTILE.quantile, at);
    writer.double(QUANTILE.value, value);
    writer.end(quantile);
  }
  writer.end(summary);
  writer.end(metric);
}

/** One histogram. A native one takes its exemplars from the classic buckets, if it has any. */
export function writeHistogram(writer: ProtoWriter, composite: Composite): void {
  const metric = writer.begin(FAMILY.metric);
  writeLabels(writer, METRIC.label, composite.labels);
  const histogram = writer.begin(METRIC.histogram);
  writer.uint(HISTOGRAM.count, composite.count);
  writer.double(HISTOGRAM.sum, composite.sum);
  for (const { at, value, exemplar } of composite.parts) {
    const bucket = writer.begin(HISTOGRAM.bucket);
    writer.uint(BUCKET.cumulativeCount, value);
    writer.double(BUCKET.upperBound, at);
    if (exemplar) writeExemplar(writer, BUCKET.exemplar, exemplar);
    writer.end(bucket);
  }
  if (composite.native) writeNative(writer, composite.native);
  writeTimestamp(writer, HISTOGRAM.created, composite.createdEpochMs);
  if (composite.nativeExemplar) writeExemplar(writer, HISTOGRAM.exemplar, composite.nativeExemplar);
  writer.end(histogram);
  writer.end(metric);
}

function writeNative(writer: ProtoWriter, { zeroCount, indexes, counts }: ExponentialCounts): void {
  writer.sint(NATIVE.schema, SCALE);
  // A threshold above zero is also what marks a histogram without timings as native.
  writer.double(NATIVE.zeroThreshold, ZERO_THRESHOLD_SECONDS);
  writer.uint(NATIVE.zeroCount, zeroCount);
  for (let from = 0, to = 1; from < indexes.length; from = to++) {
    while (indexes[to] === indexes[to - 1]! + 1) to++;
    const span = writer.begin(NATIVE.span);
    writer.sint(SPAN.offset, indexes[from]! - (from > 0 ? indexes[from - 1]! + 1 : 0));
    writer.uint(SPAN.length, to - from);
    writer.end(span);
  }
  let before = 0;
  for (const count of counts) {
    writer.sint(NATIVE.delta, count - before);
    before = count;
  }
}

function writeLabels(writer: ProtoWriter, field: number, labels: AnyLabels): void {
  for (const name in labels) {
    const pair = writer.begin(field);
    writer.string(LABEL.name, name);
    writer.string(LABEL.value, String(labels[name]));
    writer.end(pair);
  }
}

function writeExemplar(writer: ProtoWriter, field: number, data: ExemplarData): void {
  const exemplar = writer.begin(field);
  writeLabels(writer, EXEMPLAR.label, data.labelSet);
  writer.double(EXEMPLAR.value, data.value);
  writeTimestamp(writer, EXEMPLAR.timestamp, Math.round(data.timestamp * 1000));
  writer.end(exemplar);
}

function writeTimestamp(writer: ProtoWriter, field: number, at: number | undefined): void {
  if (at === undefined) return;
  const epochMs = Math.floor(at);
  const timestamp = writer.begin(field);
  writer.uint(TIMESTAMP.seconds, Math.floor(epochMs / 1000));
  writer.uint(TIMESTAMP.nanos, (epochMs % 1000) * 1e6);
  writer.end(timestamp);
}
