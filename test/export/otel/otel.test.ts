import { createRequire } from 'node:module';
import { join } from 'node:path';
import { StopWatchFactory } from 'speed4j';
import { metricProducer } from 'speed4j/otel';
import { expect, onTestFinished, test } from 'vitest';
import { projectWith, ROOT } from '../../support/folders';
import { testLogger } from '../../support/loggers';
import { runNode } from '../../support/processes';
import { exported } from '../scrapes';
import { labelsOf, pointsOf, startSdk } from './sdk';

const require = createRequire(import.meta.url);
const { context, trace, INVALID_SPAN_CONTEXT } = require('@opentelemetry/api');
const { AsyncLocalStorageContextManager } = require('@opentelemetry/context-async-hooks');
const otlp = require('@opentelemetry/exporter-metrics-otlp-http');
const { MeterProvider, PeriodicExportingMetricReader } = require('@opentelemetry/sdk-metrics');
const { BasicTracerProvider } = require('@opentelemetry/sdk-trace-base');

test('the OTLP exporter delivers counts, sums and buckets', async () => {
  const { factory } = testLogger({ tagPattern: '{action}:{outcome}', slowLog: { alwaysMs: 1000 } });
  const { send } = await startSdk();
  for (const ms of [0, 990, 990]) factory.record('pay:ok', ms);
  await factory.flush();
  factory.record('pay:ok', 1055);
  factory.record('pay:ok', -1);
  const metrics = await send();
  expect(metrics['speed4j.duration'].unit).toBe('s');
  const [point, ...others] = pointsOf(metrics);
  expect(others).toEqual([]);
  expect(labelsOf(point)).toEqual({ logger: 'test', tag: 'pay:ok', action: 'pay', outcome: 'ok' });
  expect(point).toMatchObject({ count: 4, sum: 3.035, min: 0, max: 1.055, scale: 5, zeroCount: 1 });
  expect(point.positive).toEqual({ offset: -1, bucketCounts: [2, 0, 0, 1] });
  expect(metrics['speed4j.slow'].sum).toMatchObject({
    isMonotonic: true,
    dataPoints: [{ asInt: 1 }],
  });
  const dropped = metrics['speed4j.dropped'].sum.dataPoints;
  expect(dropped.find((each) => labelsOf(each).reason === 'invalid').asInt).toBe(1);
});

test("our buckets are those of the SDK's own exponential histogram", async () => {
  const { factory } = testLogger();
  const reader = new PeriodicExportingMetricReader({
    exporter: { export: (_, done) => done({ code: 0 }), shutdown() {}, forceFlush() {} },
    metricProducers: [metricProducer()],
  });
  const { AggregationType } = require('@opentelemetry/sdk-metrics');
  const aggregation = { type: AggregationType.EXPONENTIAL_HISTOGRAM, options: { maxSize: 400 } };
  const views = [{ instrumentName: 'own', aggregation }];
  const provider = new MeterProvider({ readers: [reader], views });
  const own = provider.getMeter('test').createHistogram('own');
  for (const index of [-300, -299, -120, -120, 0, 40]) {
    const seconds = 2 ** ((index + 0.5) / 32);
    own.record(seconds);
    factory.record('a', seconds * 1000);
  }
  const { scopeMetrics } = (await reader.collect()).resourceMetrics;
  await provider.shutdown();
  const [theirs, ours] = scopeMetrics.map(({ metrics }) => metrics[0].dataPoints[0].value);
  expect([ours.scale, ours.positive]).toEqual([theirs.scale, theirs.positive]);
});

test('it stays cumulative, and says so, when the exporter prefers deltas', async () => {
  const { factory, clock } = testLogger();
  const temporalityPreference = otlp.AggregationTemporalityPreference.DELTA;
  const { send } = await startSdk({ temporalityPreference });
  factory.record('a', 1);
  const [first] = pointsOf(await send());
  clock.advance(1000);
  factory.record('a', 1);
  const metrics = await send();
  expect(metrics['speed4j.duration'].exponentialHistogram.aggregationTemporality).toBe(2);
  expect(pointsOf(metrics)).toMatchObject([
    { count: 2, startTimeUnixNano: first.startTimeUnixNano },
  ]);
});

test('counts that begin again have a later start', async () => {
  const { factory, clock } = testLogger({ period: '1s', idleExpiry: '2s' });
  const { send } = await startSdk();
  let start = 0n;
  for (const restart of [
    () => {},
    () => clock.advance(9000),
    () => factory.configure({ bucketsMs: [1] }),
  ]) {
    restart();
    factory.record('a', 1);
    clock.advance(10);
    const [point] = pointsOf(await send());
    expect(point.count).toBe(1);
    expect(BigInt(point.startTimeUnixNano)).toBeGreaterThan(start);
    start = BigInt(point.startTimeUnixNano);
  }
});

test('modes apply, a declared tag is at zero, and an export after shutdown has the numbers', async () => {
  const { factory } = testLogger({ mode: 'log_only', tags: ['declared'] });
  const { send } = await startSdk();
  factory.record('a', 1);
  expect(await send()).toEqual({});
  factory.configure({ mode: 'metrics_only' });
  await StopWatchFactory.shutdown();
  const counts = pointsOf(await send()).map((point) => [labelsOf(point).tag, point.count]);
  expect(Object.fromEntries(counts)).toEqual({ declared: 0, a: 1 });
});

test("the active span's trace id reaches the slow entry and the exemplar", async () => {
  context.setGlobalContextManager(new AsyncLocalStorageContextManager());
  onTestFinished(() => context.disable());
  const { factory, openMetrics } = await exported({ slowLog: { alwaysMs: 100 } });
  const entries = [];
  factory.on('slow', (entry) => entries.push(entry));
  const tracer = new BasicTracerProvider().getTracer('test');
  const traceId = await tracer.startActiveSpan('pay', async (span) => {
    await null;
    factory.record('pay', 200);
    return span.spanContext().traceId;
  });
  factory.record('no span', 200);
  const invalid = trace.setSpanContext(context.active(), INVALID_SPAN_CONTEXT);
  context.with(invalid, () => factory.record('invalid span', 200));
  expect((await openMetrics()).match(/.* # \{.*\} \S+/g)).toEqual([
    `speed4j_duration_seconds_bucket{logger="test",tag="pay",le="0.25"} 1 # {trace_id="${traceId}"} 0.2`,
  ]);
  expect(entries.map((entry) => entry.traceId)).toEqual([traceId, undefined, undefined]);
});

test("the producer has the SDK's type", async () => {
  const source = `import type { MetricProducer } from '@opentelemetry/sdk-metrics';
    import { metricProducer } from 'speed4j/otel';
    export const producer: MetricProducer = metricProducer();
    export const deltas: MetricProducer = metricProducer({ temporality: 'delta', maxBuckets: 160 });`;
  const cwd = projectWith({ 'app.ts': source }, ['@opentelemetry', '@types']);
  const options = '--noEmit --strict --skipLibCheck --module nodenext app.ts'.split(' ');
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  expect(await runNode([tsc, ...options], { cwd })).toMatchObject({ code: 0, stdout: '' });
});
