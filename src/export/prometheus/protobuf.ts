import type { SlicedWork } from '../../host/work-queue.js';
import { exponentialCounts } from '../exponential.js';
import { labelText } from '../labels.js';
import { DURATION, FAMILIES, type Family, hasHistogram, partsOf, samplesOf } from './families.js';
import {
  type Composite,
  writeHeading,
  writeHistogram,
  writeScalar,
  writeSummary,
} from './proto-messages.js';
import { ProtoWriter } from './proto-writer.js';
import type { Exposition, MetricData } from './source.js';

/** A piece is set aside when it reaches this many bytes. */
const PIECE = 32 * 1024;
const METRICS_PER_STEP = 16;
const NOTHING = new Uint8Array(0);

/** Prometheus's delimited protobuf, in pieces. A tag's histogram is read in one step. */
export function* renderProtobuf(exposition: Exposition): Generator<Uint8Array> {
  const writer = new ProtoWriter();
  yield* delimited(writer, DURATION, histograms(writer, exposition));
  for (const family of FAMILIES) {
    yield* delimited(writer, family, samples(writer, family, exposition));
  }
  for (const metric of exposition.foreign) {
    yield* delimited(writer, metric, foreignSamples(writer, metric));
  }
}

/** A family's length goes first, so its pieces are held back, and empty ones go out meanwhile. */
function* delimited(
  writer: ProtoWriter,
  { name, help, type }: Omit<MetricData, 'values'>,
  writeMetrics: SlicedWork,
): Generator<Uint8Array> {
  writeHeading(writer, name, help, type);
  const headingLength = writer.length;
  const pieces: Uint8Array[] = [];
  for (let steps = 1; !writeMetrics.next().done; steps++) {
    if (writer.length >= PIECE) pieces.push(writer.take());
    if (steps % METRICS_PER_STEP === 0) yield NOTHING;
  }
  pieces.push(writer.take());
  const length = pieces.reduce((sum, piece) => sum + piece.length, 0);
  if (length === headingLength) return;
  writer.varint(length);
  pieces[0] = Buffer.concat([writer.take(), pieces[0]!]);
  while (pieces.length > 0) yield pieces.shift()!;
}

function* histograms(writer: ProtoWriter, { views }: Exposition): SlicedWork {
  for (const view of views) {
    const { classicBuckets } = view.logger.settings;
    for (let row = 0; hasHistogram(view, row); row++) {
      const tag = view.tags[row]!;
      const parts = partsOf(view, tag);
      writeHistogram(writer, {
        labels: view.labels.labelsAt(row),
        count: parts.at(-1)!.value,
        sum: tag.leCounts.at(-1)! / 1000,
        parts: classicBuckets ? parts : [],
        native: exponentialCounts(tag.exported()),
        nativeExemplar: classicBuckets ? undefined : parts.at(-1)!.exemplar,
        createdEpochMs: tag.createdEpochMs,
      });
      yield;
    }
  }
}

function* samples(writer: ProtoWriter, family: Family, exposition: Exposition): SlicedWork {
  for (const sample of samplesOf(family, exposition)) {
    writeScalar(writer, family.type, sample.labels, sample);
    yield;
  }
}

function* foreignSamples(writer: ProtoWriter, metric: MetricData): SlicedWork {
  const { type } = metric;
  if (type === 'histogram' || type === 'summary') {
    for (const composite of yield* composites(metric, type === 'summary' ? 'quantile' : 'le')) {
      composite.parts.sort((a, b) => a.at - b.at);
      (type === 'summary' ? writeSummary : writeHistogram)(writer, composite);
      yield;
    }
    return;
  }
  for (const sample of metric.values) {
    writeScalar(writer, type, sample.labels, sample);
    yield;
  }
}

/** Puts the samples of each histogram or summary together again. */
function* composites(
  { name, values }: MetricData,
  partLabel: string,
): SlicedWork<Iterable<Composite>> {
  const byLabels = new Map<string, Composite>();
  for (const sample of values) {
    const { [partLabel]: at, ...labels } = sample.labels;
    const key = labelText(Object.fromEntries(Object.entries(labels).sort(byName)));
    const composite = byLabels.get(key) ?? { labels, count: 0, sum: 0, parts: [] };
    byLabels.set(key, composite);
    const { value, exemplar } = sample;
    if (sample.metricName === `${name}_sum`) composite.sum = value;
    else if (sample.metricName === `${name}_count`) composite.count = value;
    else if (at !== undefined) {
      composite.parts.push({ at: at === '+Inf' ? Infinity : Number(at), value, exemplar });
    }
    yield;
  }
  return byLabels.values();
}

function byName([a]: [string, unknown], [b]: [string, unknown]): number {
  return a < b ? -1 : 1;
}
