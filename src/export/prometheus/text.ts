import { labelText } from '../labels.js';
import { bucketExemplar, type ExemplarData } from './exemplars.js';
import { type Column, DURATION, FAMILIES, type Family, hasHistogram } from './families.js';
import type { Exposition, LoggerView, MetricData } from './source.js';
import { TextBuffer } from './text-buffer.js';

/** What differs between Prometheus's text format and OpenMetrics. */
export interface Dialect {
  /** The comment lines before a metric's samples. */
  heading(metric: Omit<MetricData, 'values'>): string;
  /** What follows the value of a sample that has an exemplar. */
  exemplar(exemplar: ExemplarData, metric: Omit<MetricData, 'values'>): string;
}

/** Before the code is optimised, even one piece takes too long to go without a break. */
const HISTOGRAMS_PER_STEP = 16;
const SAMPLES_PER_STEP = 128;

const END = new TextBuffer('} ');
const [BUCKET, SUM, COUNT] = ['bucket', 'sum', 'count'].map(
  (suffix) => new TextBuffer(`${DURATION.name}_${suffix}{`),
) as [TextBuffer, TextBuffer, TextBuffer];

const PROMETHEUS: Dialect = {
  heading({ name, help, type }: Omit<MetricData, 'values'>): string {
    const escaped = help.replaceAll('\\', '\\\\').replaceAll('\n', '\\n');
    return `# HELP ${name} ${escaped}\n# TYPE ${name} ${type}\n`;
  },
  exemplar: (): string => '',
};

/** Prometheus's text format, in pieces. A tag's histogram is read in one step, so it adds up. */
export function* renderText(
  exposition: Exposition,
  dialect: Dialect = PROMETHEUS,
): Generator<Uint8Array> {
  const out = new TextBuffer(dialect.heading(DURATION));
  for (const view of exposition.views) yield* histograms(out, view, dialect);
  for (const family of FAMILIES) yield* samples(out, family, exposition, dialect);
  for (const metric of exposition.foreign) yield* foreignSamples(out, metric, dialect);
  yield out.take();
}

function* histograms(out: TextBuffer, view: LoggerView, dialect: Dialect): Generator<Uint8Array> {
  const ends = view.buckets.map(({ seconds }) => new TextBuffer(`,le="${valueText(seconds)}"} `));
  for (let row = 0; hasHistogram(view, row); row++) {
    writeHistogram(out, view, row, ends, dialect);
    if (row % HISTOGRAMS_PER_STEP === 0 || out.isFull) yield out.takeIfFull();
  }
}

function writeHistogram(
  out: TextBuffer,
  { tags, labels, buckets }: LoggerView,
  row: number,
  ends: readonly TextBuffer[],
  dialect: Dialect,
): void {
  const tag = tags[row]!;
  const { leCounts } = tag;
  const hasExemplars = dialect !== PROMETHEUS && tag.exemplars !== undefined;
  let count = 0;
  for (let i = 0, next = 0; i < ends.length; i++) {
    const { last } = buckets[i]!;
    const exemplar = hasExemplars && bucketExemplar(tag, next, last);
    while (next <= last) count += leCounts[next++]!;
    labels.write(out.copy(BUCKET), row).copy(ends[i]!).number(count);
    if (exemplar) out.text(dialect.exemplar(exemplar, DURATION));
    out.endLine();
  }
  const seconds = leCounts[leCounts.length - 1]! / 1000;
  labels.write(out.copy(SUM), row).copy(END).number(seconds).endLine();
  labels.write(out.copy(COUNT), row).copy(END).number(count).endLine();
}

function* samples(
  out: TextBuffer,
  family: Family,
  exposition: Exposition,
  dialect: Dialect,
): Generator<Uint8Array> {
  let isHeaded = false;
  for (const column of family.columns(exposition)) {
    const { rows, labels } = column;
    let row = 0;
    while (row < rows.length && column.valueAt(row) === undefined) row++;
    if (row === rows.length) continue;
    if (!isHeaded) out.text(dialect.heading(family));
    isHeaded = true;
    const hasLabels = Object.keys(rows.labelsAt(row)).length > 0;
    const start = new TextBuffer(hasLabels ? `${family.name}{` : family.name);
    const end = new TextBuffer(labels ? `,${labelText(labels)}} ` : hasLabels ? '} ' : ' ');
    for (; row < rows.length; row += SAMPLES_PER_STEP) {
      writeSamples(out, column, row, start, end);
      yield out.takeIfFull();
    }
  }
}

function writeSamples(
  out: TextBuffer,
  { rows, valueAt }: Column,
  from: number,
  start: TextBuffer,
  end: TextBuffer,
): void {
  const to = Math.min(rows.length, from + SAMPLES_PER_STEP);
  for (let row = from; row < to; row++) {
    const value = valueAt(row);
    if (value !== undefined) rows.write(out.copy(start), row).copy(end).number(value).endLine();
  }
}

function* foreignSamples(
  out: TextBuffer,
  metric: MetricData,
  dialect: Dialect,
): Generator<Uint8Array> {
  out.text(dialect.heading(metric));
  for (const { metricName = metric.name, labels, value, exemplar } of metric.values) {
    const after = exemplar ? dialect.exemplar(exemplar, metric) : '';
    out.text(seriesText(metricName, labels) + valueText(value) + after).endLine();
    if (out.isFull) yield out.take();
  }
}

function seriesText(name: string, labels: Record<string, string | number>): string {
  const all = labelText(labels);
  return all ? `${name}{${all}} ` : `${name} `;
}

function valueText(value: number): string {
  return value === Infinity ? '+Inf' : value === -Infinity ? '-Inf' : String(value);
}
