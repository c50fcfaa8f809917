import { bucketExemplar, type ExemplarData } from './exemplars.js';
import { boundsSeconds, DURATION, FAMILIES, type Family, histogramTags } from './families.js';
import { type Labels, labelText } from './labels.js';
import type { Exposition, LoggerView, MetricData } from './source.js';

/** What differs between Prometheus's text format and OpenMetrics. */
export interface Dialect {
  /** The comment lines before a metric's samples. */
  heading(metric: Omit<MetricData, 'values'>): string;
  /** What follows the value of a sample that has an exemplar. */
  exemplar(exemplar: ExemplarData, metric: Omit<MetricData, 'values'>): string;
}

/** A piece is handed on when it reaches this many characters. */
const PIECE = 32 * 1024;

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
): Generator<string> {
  yield dialect.heading(DURATION);
  for (const view of exposition.views) yield* histograms(view, dialect);
  for (const family of FAMILIES) yield* samples(family, exposition, dialect);
  for (const metric of exposition.foreign) yield* foreignSamples(metric, dialect);
}

function* histograms(view: LoggerView, dialect: Dialect): Generator<string> {
  const { name } = DURATION;
  const ends = [...boundsSeconds(view), '+Inf'].map((bound) => `,le="${bound}"} `);
  let text = '';
  for (const tag of histogramTags(view)) {
    const labels = view.labeller.textOf(tag);
    const start = `${name}_bucket{${labels}`;
    const { leCounts } = tag;
    let count = 0;
    for (let i = 0; i < ends.length; i++) {
      count += leCounts[i]!;
      const exemplar = dialect === PROMETHEUS ? undefined : bucketExemplar(tag, i);
      text += `${start}${ends[i]}${count}${exemplar ? dialect.exemplar(exemplar, DURATION) : ''}\n`;
    }
    text += `${name}_sum{${labels}} ${leCounts[ends.length]! / 1000}\n`;
    text += `${name}_count{${labels}} ${count}\n`;
    if (text.length >= PIECE) {
      yield text;
      text = '';
    }
  }
  yield text;
}

function* samples(family: Family, exposition: Exposition, dialect: Dialect): Generator<string> {
  let text: string | undefined;
  let lastLabels: Labels | undefined;
  let own = '';
  for (const { view, tag, labels, value } of family.samples(exposition)) {
    if (labels !== lastLabels) own = labelText(labels ?? {});
    lastLabels = labels;
    const all = view && tag ? view.labeller.textOf(tag) + (own && `,${own}`) : own;
    text ??= dialect.heading(family);
    text += all ? `${family.name}{${all}} ${value}\n` : `${family.name} ${value}\n`;
    if (text.length >= PIECE) {
      yield text;
      text = '';
    }
  }
  if (text) yield text;
}

function* foreignSamples(metric: MetricData, dialect: Dialect): Generator<string> {
  let text = dialect.heading(metric);
  for (const { metricName = metric.name, labels, value, exemplar } of metric.values) {
    const all = labelText(labels);
    text += `${metricName}${all && `{${all}}`} ${valueText(value)}`;
    text += exemplar ? `${dialect.exemplar(exemplar, metric)}\n` : '\n';
    if (text.length >= PIECE) {
      yield text;
      text = '';
    }
  }
  yield text;
}

function valueText(value: number): string {
  return value === Infinity ? '+Inf' : value === -Infinity ? '-Inf' : String(value);
}
