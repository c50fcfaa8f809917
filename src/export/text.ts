import { boundsSeconds, DURATION, FAMILIES, type Family } from './families.js';
import { type Labels, labelText } from './labels.js';
import type { Exposition, LoggerView, MetricData } from './source.js';

/** A piece is handed on when it reaches this many characters. */
const PIECE = 32 * 1024;

/** Prometheus's text format, in pieces. A tag's histogram is read in one step, so it adds up. */
export function* renderText(exposition: Exposition): Generator<string> {
  yield heading(DURATION);
  for (const view of exposition.views) yield* histograms(view);
  for (const family of FAMILIES) yield* samples(family, exposition);
  for (const metric of exposition.foreign) yield* foreignSamples(metric);
}

function heading({ name, help, type }: Omit<MetricData, 'values'>): string {
  const escaped = help.replaceAll('\\', '\\\\').replaceAll('\n', '\\n');
  return `# HELP ${name} ${escaped}\n# TYPE ${name} ${type}\n`;
}

function* histograms(view: LoggerView): Generator<string> {
  const { name } = DURATION;
  const { le } = view.logger.statistics;
  const ends = [...boundsSeconds(view), '+Inf'].map((bound) => `,le="${bound}"} `);
  let text = '';
  for (const tag of view.tags) {
    // The bounds were changed since the last piece.
    if (view.logger.statistics.le !== le) break;
    const labels = view.labeller.textOf(tag);
    const start = `${name}_bucket{${labels}`;
    const { leCounts } = tag;
    let count = 0;
    for (let i = 0; i < ends.length; i++) {
      count += leCounts[i]!;
      text += `${start}${ends[i]}${count}\n`;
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

function* samples(family: Family, exposition: Exposition): Generator<string> {
  let text: string | undefined;
  let lastLabels: Labels | undefined;
  let own = '';
  for (const { view, tag, labels, value } of family.samples(exposition)) {
    if (labels !== lastLabels) own = labelText(labels ?? {});
    lastLabels = labels;
    const all = view && tag ? view.labeller.textOf(tag) + (own && `,${own}`) : own;
    text ??= heading(family);
    text += all ? `${family.name}{${all}} ${value}\n` : `${family.name} ${value}\n`;
    if (text.length >= PIECE) {
      yield text;
      text = '';
    }
  }
  if (text) yield text;
}

function* foreignSamples(metric: MetricData): Generator<string> {
  let text = heading(metric);
  for (const { metricName = metric.name, labels, value } of metric.values) {
    const all = labelText(labels);
    text += `${metricName}${all && `{${all}}`} ${valueText(value)}\n`;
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
