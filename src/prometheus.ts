import { currentAgent } from './agent/factory.js';
import { extraRegistries } from './export/prometheus/foreign-metrics.js';
import { TEXT } from './export/prometheus/formats.js';
import { METRICS } from './export/prometheus/metric-data.js';
import { ownMetricsText, ownMetricValues } from './server/own-metrics.js';
import type { RemoteApp, ServedApp } from './server/served.js';

/** A prom-client `Registry`, from any copy of prom-client. */
export interface Registry {
  registerMetric(metric: never): void;
  getSingleMetric(name: string): unknown;
  getMetricsAsArray(): { name: string }[];
}

/** The `Content-Type` of `metricsText()`. */
export const contentType: string = TEXT.contentType;

/** speed4j's metrics in Prometheus's text format, for a route of your own. */
export async function metricsText(): Promise<string> {
  return ownMetricsText(await app());
}

/** Adds speed4j's metrics to a prom-client registry, by default the global one. */
export function registerMetrics(registry: Registry = require('prom-client').register): void {
  for (const { name, help, type } of METRICS) {
    if (registry.getSingleMetric(name)) continue;
    // Each worker already has the whole app's values, so a cluster's registry must not add them up.
    const aggregator = 'first';
    const get = async (): Promise<object> => {
      // Without an answer from the serving process, the user's other metrics still go out.
      const values = await app()
        .then((found) => ownMetricValues(found, name))
        .catch(() => []);
      // An OpenMetrics registry takes `_total` off a counter's `name`, and adds it as it writes.
      return { name: metric.name, help, type, aggregator, values };
    };
    const metric = { name, help, type, aggregator, get, reset(): void {} };
    registry.registerMetric(metric as never);
  }
}

/** Adds a registry's metrics to speed4j's `/metrics`. prom-client's global one is there already. */
export function includeRegistry(registry: Registry): void {
  if (typeof registry?.getMetricsAsArray !== 'function') {
    throw new TypeError('includeRegistry takes a prom-client Registry');
  }
  extraRegistries.add(registry);
}

async function app(): Promise<ServedApp | RemoteApp> {
  const agent = currentAgent();
  agent.start();
  return agent.app();
}
