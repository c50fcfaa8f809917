import type { SlicedWork } from '../../host/work-queue.js';
import { DURATION, FAMILIES, hasHistogram, partsOf, samplesOf } from './families.js';
import type { Exposition, MetricData } from './source.js';

/** The name, help and type of each metric of ours. */
export const METRICS: readonly Omit<MetricData, 'values'>[] = [DURATION, ...FAMILIES];

/** The values of one metric of ours, in the form that prom-client renders. */
export function* metricValues(
  name: string,
  exposition: Exposition,
): SlicedWork<MetricData['values']> {
  const values: MetricData['values'] = [];
  const family = FAMILIES.find((each) => each.name === name);
  for (const { labels, value } of family ? samplesOf(family, exposition) : []) {
    values.push({ labels, value });
    if (values.length % 128 === 0) yield;
  }
  for (const view of name === DURATION.name ? exposition.views : []) {
    for (let row = 0; hasHistogram(view, row); row++) {
      const tag = view.tags[row]!;
      const labels = view.labels.labelsAt(row);
      const parts = partsOf(view, tag);
      for (const { at, value, exemplar } of parts) {
        const le = at === Infinity ? '+Inf' : at;
        const bucket = { metricName: `${name}_bucket`, labels: { ...labels, le }, value };
        values.push(exemplar ? { ...bucket, exemplar } : bucket);
      }
      values.push({ metricName: `${name}_sum`, labels, value: tag.leCounts.at(-1)! / 1000 });
      values.push({ metricName: `${name}_count`, labels, value: parts.at(-1)!.value });
      yield;
    }
  }
  return values;
}
