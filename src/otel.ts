import { context, isSpanContextValid, trace } from '@opentelemetry/api';
import type { Agent } from './agent/agent.js';
import { runningAgent } from './agent/current.js';
import { currentAgent } from './agent/factory.js';
import type { AnyOtelMetric, OtelMetric } from './export/otel/metric-types.js';
import { checkOptions, type MetricProducerOptions } from './export/otel/options.js';
import { OtelData } from './export/otel/otel-data.js';
import { Slicer } from './host/slicer.js';
import { traceSource } from './slowlog/trace-source.js';

export type { MetricProducerOptions };

/** What the OpenTelemetry SDK's readers take in `metricProducers`. */
export interface MetricProducer {
  collect(): Promise<{
    resourceMetrics: {
      /** The reader puts the SDK's own resource in its place. */
      resource: never;
      scopeMetrics: { scope: { name: string }; metrics: OtelMetric[] }[];
    };
    errors: unknown[];
  }>;
}

/** The same under any options: its data may be deltas, or have explicit buckets. */
interface ProducerWithOptions {
  collect(): Promise<{
    resourceMetrics: {
      resource: never;
      scopeMetrics: { scope: { name: string }; metrics: AnyOtelMetric[] }[];
    };
    errors: unknown[];
  }>;
}

/** As without options, in the shape that a back end wants. With deltas, each reader needs a producer of its own. Throws a ConfigError. */
export function metricProducer(options: MetricProducerOptions | undefined): ProducerWithOptions;
/**
 * Offers this process's timings to an OpenTelemetry reader, as cumulative exponential histograms:
 * `new PeriodicExportingMetricReader({ exporter, metricProducers: [metricProducer()] })`.
 */
export function metricProducer(): MetricProducer;
export function metricProducer(options: MetricProducerOptions = {}): ProducerWithOptions {
  const data = new OtelData(checkOptions(options));
  let last: Promise<unknown> = Promise.resolve();
  let agent: Agent = currentAgent();
  return {
    async collect(): ReturnType<ProducerWithOptions['collect']> {
      // The SDK's last export may come after speed4j's shutdown, and still needs the numbers.
      agent = runningAgent() ?? agent;
      const loggers = [...agent.loggers.values()];
      // Two collections at once would each report the same deltas.
      const collecting = last.then(() => new Slicer().finish(data.collect(loggers)));
      last = collecting.catch(() => {});
      const metrics = await collecting;
      const scopeMetrics = metrics.length > 0 ? [{ scope: { name: 'speed4j' }, metrics }] : [];
      const resource = { attributes: {} } as never;
      return { resourceMetrics: { resource, scopeMetrics }, errors: [] };
    },
  };
}

traceSource.activeTraceId = (): string | undefined => {
  const span = trace.getSpanContext(context.active());
  return span && isSpanContextValid(span) ? span.traceId : undefined;
};
