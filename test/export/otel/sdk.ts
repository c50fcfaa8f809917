import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { json } from 'node:stream/consumers';
import { metricProducer } from 'speed4j/otel';
import { onTestFinished } from 'vitest';

const require = createRequire(import.meta.url);
const otlp = require('@opentelemetry/exporter-metrics-otlp-http');
const { MeterProvider, PeriodicExportingMetricReader } = require('@opentelemetry/sdk-metrics');

/** The real SDK and exporter, and the metrics by name that a collector on loopback receives. */
export async function startSdk(exporterOptions = {}, producerOptions = undefined) {
  let received = {};
  const server = createServer(async (request, response) => {
    const { resourceMetrics } = await json(request);
    const metrics = resourceMetrics[0].scopeMetrics.flatMap((scope) => scope.metrics);
    received = Object.fromEntries(metrics.map((metric) => [metric.name, metric]));
    response.end('{}');
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const url = `http://127.0.0.1:${server.address().port}/v1/metrics`;
  const reader = new PeriodicExportingMetricReader({
    exporter: new otlp.OTLPMetricExporter({ url, ...exporterOptions }),
    metricProducers: [metricProducer(producerOptions)],
  });
  const provider = new MeterProvider({ readers: [reader] });
  onTestFinished(async () => {
    await provider.shutdown();
    server.close();
  });
  const send = async () => {
    received = {};
    await provider.forceFlush();
    return received;
  };
  return { provider, send };
}

export const pointsOf = (metrics) => metrics['speed4j.duration'].exponentialHistogram.dataPoints;
export const labelsOf = ({ attributes }) =>
  Object.fromEntries(
    attributes.map(({ key, value }) => [key, value.stringValue ?? value.intValue]),
  );
