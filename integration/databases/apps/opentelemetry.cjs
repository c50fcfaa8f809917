// OpenTelemetry's instrumentation of the same drivers. Prints how many spans have ended.
const { context, trace } = require('@opentelemetry/api');
const { AsyncLocalStorageContextManager } = require('@opentelemetry/context-async-hooks');
const { registerInstrumentations } = require('@opentelemetry/instrumentation');
const { IORedisInstrumentation } = require('@opentelemetry/instrumentation-ioredis');
const { MySQL2Instrumentation } = require('@opentelemetry/instrumentation-mysql2');
const { PgInstrumentation } = require('@opentelemetry/instrumentation-pg');
const { BasicTracerProvider } = require('@opentelemetry/sdk-trace-base');

let spans = 0;
const counter = { onStart() {}, onEnd: () => spans++ };
context.setGlobalContextManager(new AsyncLocalStorageContextManager());
trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [counter] }));
registerInstrumentations({
  instrumentations: [
    new PgInstrumentation(),
    new MySQL2Instrumentation(),
    new IORedisInstrumentation({ requireParentSpan: false }),
  ],
});
require(process.env.LIBRARY);
process.on('exit', () => console.log(`SPANS ${spans}`));
