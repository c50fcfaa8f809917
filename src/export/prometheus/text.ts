import type { TagStats } from '../../aggregate/tag-stats.js';
import { type Labels, labelText } from '../labels.js';
import { bucketExemplar, type ExemplarData } from './exemplars.js';
import { DURATION, FAMILIES, type Family, histogramTags } from './families.js';
import type { Exposition, LoggerView, MetricData } from './source.js';
import { TextBuffer } from './text-buffer.js';

/** What differs between Prometheus's text format and OpenMetrics. */
export interface Dialect {
  /** The comment lines before a metric's samples. */
  heading(metric: Omit<MetricData, 'values'>): string;
  /** What follows the value of a sample that has an exemplar. */
  exemplar(exemplar: ExemplarData, metric: Omit<MetricData, 'values'>): string;
}

const END = Buffer.from('} ');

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
  const out = new TextBuffer().text(dialect.heading(DURATION));
  for (const view of exposition.views) yield* histograms(out, view, dialect);
  for (const family of FAMILIES) yield* samples(out, family, exposition, dialect);
  for (const metric of exposition.foreign) yield* foreignSamples(out, metric, dialect);
  yield out.take();
}

function* histograms(out: TextBuffer, view: LoggerView, dialect: Dialect): Generator<Uint8Array> {
  const start = (suffix: string): Buffer => Buffer.from(`${DURATION.name}_${suffix}{`);
  const [bucket, sum, total] = [start('bucket'), start('sum'), start('count')];
  const ends = view.buckets.map(({ seconds }) => Buffer.from(`,le="${valueText(seconds)}"} `));
  const write = (tag: TagStats): void => {
    const labels = view.labeller.bytesOf(tag);
    const { leCounts } = tag;
    let count = 0;
    for (let i = 0, next = 0; i < ends.length; i++) {
      const { last } = view.buckets[i]!;
      const exemplar = dialect === PROMETHEUS ? undefined : bucketExemplar(tag, next, last);
      while (next <= last) count += leCounts[next++]!;
      out.bytes(bucket).bytes(labels).bytes(ends[i]!).number(count);
      if (exemplar) out.text(dialect.exemplar(exemplar, DURATION));
      out.endLine();
    }
    const seconds = leCounts[leCounts.length - 1]! / 1000;
    out.bytes(sum).bytes(labels).bytes(END).number(seconds).endLine();
    out.bytes(total).bytes(labels).bytes(END).number(count).endLine();
  };
  for (const tag of histogramTags(view)) {
    write(tag);
    if (out.isFull) yield out.take();
  }
}

function* samples(
  out: TextBuffer,
  family: Family,
  exposition: Exposition,
  dialect: Dialect,
): Generator<Uint8Array> {
  const start = Buffer.from(`${family.name}{`);
  let headed = false;
  let lastLabels: Labels | undefined;
  let end: Uint8Array = END;
  for (const { view, tag, labels, value } of family.samples(exposition)) {
    if (!headed) out.text(dialect.heading(family));
    headed = true;
    if (view && tag) {
      if (labels !== lastLabels) end = labels ? Buffer.from(`,${labelText(labels)}} `) : END;
      lastLabels = labels;
      out.bytes(start).bytes(view.labeller.bytesOf(tag)).bytes(end);
    } else {
      out.text(seriesText(family.name, labels ?? {}));
    }
    out.number(value).endLine();
    if (out.isFull) yield out.take();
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
