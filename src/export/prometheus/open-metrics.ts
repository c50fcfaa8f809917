import { escaped, labelText } from '../labels.js';
import type { ExemplarData } from './exemplars.js';
import { METRICS } from './metric-data.js';
import type { Exposition, MetricData } from './source.js';
import { renderText } from './text.js';

type Metric = Omit<MetricData, 'values'>;

const TOTAL = /_total$/;
/** What a family keeps for its samples besides its name, whether it has such samples or not. */
const SUFFIXES: Record<string, string[] | undefined> = {
  histogram: ['_bucket', '_count', '_sum', '_created'],
  summary: ['_count', '_sum', '_created'],
};

/**
 * OpenMetrics 1.0, in pieces. Every series has the name and the labels that it has in the text
 * format, so which of the two a scraper picks changes no query. Hence `le="1"`, not `le="1.0"`.
 */
export function* renderOpenMetrics(exposition: Exposition): Generator<Uint8Array> {
  const names = new Set([...METRICS, ...exposition.foreign].flatMap(namesOf));
  yield* renderText(exposition, {
    heading(metric: Metric): string {
      const type = typeOf(metric, names);
      const name = type === 'counter' ? metric.name.replace(TOTAL, '') : metric.name;
      const unit = name.endsWith('_seconds') ? `# UNIT ${name} seconds\n` : '';
      return `# HELP ${name} ${escaped(metric.help)}\n# TYPE ${name} ${type}\n${unit}`;
    },
    exemplar({ labelSet, value, timestamp }: ExemplarData, metric: Metric): string {
      const type = typeOf(metric, names);
      if (type !== 'counter' && type !== 'histogram') return '';
      return ` # {${labelText(labelSet)}} ${value} ${timestamp}`;
    },
  });
  yield Buffer.from('# EOF\n');
}

function namesOf({ name, type }: Metric): string[] {
  return [name, ...(SUFFIXES[type] ?? []).map((suffix) => name + suffix)];
}

/** The samples of a counter `x` must be `x_total`, and no other family may have `x` or `x_created`. */
function typeOf({ name, type }: Metric, names: ReadonlySet<string>): string {
  if (type !== 'counter') return type === 'untyped' ? 'unknown' : type;
  const family = name.replace(TOTAL, '');
  const clashes = ['', '_created', '_created_total'].some((suffix) => names.has(family + suffix));
  return clashes ? 'unknown' : type;
}
