// OpenTelemetry's tracing of HTTP, Express and, with a database, pg. Its exporter only counts.
const { registerInstrumentations } = require('@opentelemetry/instrumentation');
const { ExpressInstrumentation } = require('@opentelemetry/instrumentation-express');
const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');
const { BatchSpanProcessor, NodeTracerProvider } = require('@opentelemetry/sdk-trace-node');
const { SpanKind } = require('@opentelemetry/api');

let requests = 0;
const exporter = {
  export(spans, done) {
    for (const span of spans) if (span.kind === SpanKind.SERVER) requests++;
    done({ code: 0 });
  },
  async shutdown() {},
};
const provider = new NodeTracerProvider({ spanProcessors: [new BatchSpanProcessor(exporter)] });
provider.register();

const instrumentations = [new HttpInstrumentation(), new ExpressInstrumentation()];
if (process.env.DATABASE_URL) {
  const { PgInstrumentation } = require('@opentelemetry/instrumentation-pg');
  instrumentations.push(new PgInstrumentation());
}
registerInstrumentations({ instrumentations });

exports.tracer = provider.getTracer('app');
exports.tracedRequests = () => provider.forceFlush().then(() => requests);
