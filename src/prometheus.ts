import { currentAgent } from './agent/factory.js';
import { extraRegistries } from './export/prometheus/foreign-metrics.js';
import { TEXT } from './export/prometheus/formats.js';
import { GlobalRegistries } from './export/prometheus/global-registries.js';
import { METRICS } from './export/prometheus/metric-data.js';
import { systemClock } from './host/clock.js';
import { reasonOf, warnOnce } from './host/warn.js';
import { ownMetricsText, ownMetricValues } from './server/own-metrics.js';
import type { RemoteApp, ServedApp } from './server/served.js';

const RETRY_MS = 1000;
const warn = warnOnce();

/** A `Registry`, from any copy of prom-client or `@prometheus-io/client`. */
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

/** Adds speed4j's metrics to a registry, by default the global one of prom-client or its successor. */
export function registerMetrics(registry?: Registry): void {
  if (registry) addTo(registry);
  else addToGlobal();
}

/** A prom-client that the app has not loaded may be out of reach for a while. */
function addToGlobal(): void {
  try {
    addTo(require('prom-client').register);
    for (const loaded of new GlobalRegistries().all()) addTo(loaded as Registry);
  } catch (error) {
    warn('load', `registerMetrics cannot load prom-client, still trying: ${reasonOf(error)}`);
    systemClock.schedule(addToGlobal, RETRY_MS);
  }
}

function addTo(registry: Registry): void {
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
