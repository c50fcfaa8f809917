import { processWide } from '../../host/process-wide.js';
import { within } from '../../host/timers.js';
import { reasonOf, warnOnce } from '../../host/warn.js';
import { isLabelName, type Labels } from '../labels.js';
import { type ExemplarData, validExemplar } from './exemplars.js';
import { GlobalRegistries, type ReadableRegistry } from './global-registries.js';
import { METRICS } from './metric-data.js';
import { PROCESS_COLLECTORS, readCollector } from './process-metrics.js';
import type { MetricData } from './source.js';

/** Registries of the user's, besides the global ones, that `/metrics` includes. */
export const extraRegistries = processWide('registries', () => new Set<ReadableRegistry>());

/** A collector that takes longer is left out of the scrape. */
const COLLECTOR_TIMEOUT_MS = 2000;
const COLLECTOR_ERRORS = 'speed4j_collector_errors_total';
const TYPES = ['counter', 'gauge', 'histogram', 'summary'];

/** Reads the user's prom-client metrics and the process metrics. One that fails costs only itself. */
export class ForeignMetrics {
  readonly #globals = new GlobalRegistries();
  readonly #warn = warnOnce();
  #failures = 0;

  async collect(processMetrics: boolean): Promise<MetricData[]> {
    // Ours may be in the user's registry too.
    const taken = new Set([COLLECTOR_ERRORS, ...METRICS.map(({ name }) => name)]);
    const ofProcess = processMetrics ? await this.#readProcess(taken) : [];
    const registries = [...this.#globalRegistries(), ...extraRegistries];
    const reads = registries.flatMap((registry) =>
      registry
        .getMetricsAsArray()
        .map((metric) => ({ metric, name: exposedName(metric, registry) }))
        .filter(({ name }) => !taken.has(name) && taken.add(name))
        .map(({ metric, name }) => this.#read(name, metric, registry)),
    );
    const metrics = (await Promise.all(reads)).filter((metric) => metric !== undefined);
    // The user's process metrics win over ours.
    metrics.push(...ofProcess.filter(({ name }) => !taken.has(name)));
    metrics.push({
      name: COLLECTOR_ERRORS,
      help: 'Times that a prom-client metric threw or took too long, and was left out.',
      type: 'counter',
      values: [{ labels: {}, value: this.#failures }],
    });
    return metrics;
  }

  #globalRegistries(): ReadableRegistry[] {
    try {
      return this.#globals.all();
    } catch (error) {
      this.#failures++;
      this.#warn('load', `prom-client's metrics are left out until it loads: ${reasonOf(error)}`);
      return [];
    }
  }

  /** What cannot be read is added to `leftOut`, as prom-client would give a stale value for it. */
  async #readProcess(leftOut: Set<string>): Promise<MetricData[]> {
    const reads = PROCESS_COLLECTORS.map((collector) =>
      readCollector(collector).catch((error) => {
        this.#failures++;
        for (const name of Object.keys(collector.metrics)) leftOut.add(name);
        this.#warn(
          'process',
          `process metrics that cannot be read are left out: ${reasonOf(error)}`,
        );
        return [];
      }),
    );
    return (await Promise.all(reads)).flat();
  }

  async #read(name: string, metric: object, registry: object): Promise<MetricData | undefined> {
    try {
      const get = async (): Promise<MetricData> => (metric as Readable).get();
      const data = await within(COLLECTOR_TIMEOUT_MS, get());
      if (!data) throw new Error(`no answer in ${COLLECTOR_TIMEOUT_MS} ms`);
      // The registry's own `getMetricsAsJSON` adds these, but fails whole when one metric does.
      const { _defaultLabels } = registry as { _defaultLabels?: Record<string, string> };
      const values = data.values
        // prom-client adds a `+Inf` bucket even after this one, and a query would add the two up.
        .filter(({ labels }) => data.type !== 'histogram' || labels?.le !== Infinity)
        .map((sample) => plainSample(sample, _defaultLabels));
      const type = TYPES.includes(data.type) ? data.type : 'untyped';
      return { name, help: String(data.help), type, values };
    } catch (error) {
      this.#failures++;
      this.#warn(name, `the metric ${name} is left out: ${reasonOf(error)}`);
      return undefined;
    }
  }
}

interface Readable {
  get(): MetricData | Promise<MetricData>;
}

/** An OpenMetrics registry writes its counters with `_total`, and takes that off their `name`. */
function exposedName({ name, type }: { name: string; type?: string }, registry: object): string {
  const { contentType } = registry as { contentType?: string };
  const suffixed = type === 'counter' && contentType?.includes('openmetrics');
  return suffixed && !name.endsWith('_total') ? `${name}_total` : name;
}

/** A copy of nothing but text and numbers. Throws where a scraper would refuse the sample. */
function plainSample(
  { metricName, labels, value, exemplar }: MetricData['values'][number],
  defaultLabels: Record<string, string> | undefined,
): MetricData['values'][number] {
  const all = { ...defaultLabels, ...labels };
  for (const name in defaultLabels) all[name] ??= defaultLabels[name]!;
  const sample: MetricData['values'][number] = {
    metricName,
    labels: plainLabels(all),
    value: Number(value),
  };
  for (const label in sample.labels) {
    if (!isLabelName(label)) throw new Error(`"${label}" cannot be the name of a label`);
  }
  if (exemplar) sample.exemplar = plainExemplar(exemplar);
  return sample;
}

function plainExemplar({ labelSet, value, timestamp }: ExemplarData): ExemplarData | undefined {
  return validExemplar(plainLabels({ ...labelSet }), value, timestamp);
}

function plainLabels(copy: Record<string, unknown>): Labels {
  for (const name in copy) copy[name] = String(copy[name]);
  return copy as Labels;
}
