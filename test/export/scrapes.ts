import { createRequire } from 'node:module';
import { onTestFinished } from 'vitest';
import { servedLogger } from '../support/loggers';

const require = createRequire(import.meta.url);

/** The copy that the built package loads. */
export const promClient = require('prom-client');

export const TRACE_ID = '0af7651916cd43dd8448eb211c80319c';

export const HOSTILE_TAGS = [
  'say "hi"',
  'back\\slash\\',
  'two\nlines\r',
  'a"} 1\nforged_metric{x="',
  ' # {trace_id="x"} 1',
  '結帳 🛒',
  'tab\tand\u0000nul',
  '__proto__',
];

/** A served logger without process metrics, and with the user's registries emptied afterwards. */
export async function exported(settings = {}) {
  onTestFinished(() => {
    promClient.register.clear();
    promClient.register.setContentType(promClient.prometheusContentType);
    require('../../dist/export/prometheus/foreign-metrics.js').extraRegistries.clear();
  });
  const server = { processMetrics: false, ...settings.server };
  const logger = await servedLogger({ ...settings, server });
  const get = (accept) => fetch(`${logger.url}/metrics`, { headers: { accept } });
  const text = async () => (await get('text/plain')).text();
  const openMetrics = async () => (await get('application/openmetrics-text')).text();
  return { ...logger, get, text, openMetrics };
}

/** Runs `record` as if within a span of this trace. */
export function inTrace(traceId, record) {
  const { traceSource } = require('../../dist/slowlog/trace-source.js');
  traceSource.activeTraceId = () => traceId;
  try {
    record();
  } finally {
    traceSource.activeTraceId = undefined;
  }
}

/** One metric of each of prom-client's kinds in its global registry, with exemplars. */
export function addUserMetrics() {
  promClient.register.setContentType(promClient.openMetricsContentType);
  const exemplarLabels = { trace_id: TRACE_ID };
  const withExemplars = { labelNames: ['shop'], enableExemplars: true };
  const orders = new promClient.Counter({
    name: 'orders',
    help: 'The "orders".',
    ...withExemplars,
  });
  orders.inc({ labels: { shop: 'a' }, value: 3, exemplarLabels });
  const level = new promClient.Gauge({ name: 'level', help: 'A\\level\n.', labelNames: ['n'] });
  level.set({ n: 1 }, -1.5);
  level.set({ n: 2 }, Infinity);
  const size = new promClient.Histogram({
    name: 'size',
    help: 'Sizes.',
    buckets: [0.5, 10],
    ...withExemplars,
  });
  size.observe({ labels: { shop: 'a' }, value: 7, exemplarLabels });
  size.observe({ labels: { shop: 'b' }, value: 20 });
  new promClient.Summary({ name: 'wait', help: 'Waits.', percentiles: [0.9, 0.5] }).observe(4);
}
