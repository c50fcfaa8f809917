import { createRequire } from 'node:module';
import { StopWatchFactory } from 'speed4j';
import { metricProducer } from 'speed4j/otel';
import { MemoryOutput } from 'speed4j/testing';
import { expect, test } from 'vitest';
import { testLogger } from '../../support/loggers';
import { labelsOf, pointsOf, startSdk } from './sdk';

const { AggregationType } = createRequire(import.meta.url)('@opentelemetry/sdk-metrics');
const OTLP_DELTA = 1;
const sum = (counts) => counts.reduce((a, b) => a + b, 0);

test('deltas hold each timing once, through periods, a reset and new bounds', async () => {
  const { factory, clock } = testLogger({ slowLog: { alwaysMs: 100 } });
  const { send } = await startSdk({}, { temporality: 'delta' });
  let lastEnd = null;
  const next = async (...durationsMs) => {
    for (const ms of durationsMs) factory.record('pay', ms);
    clock.advance(1000);
    const metrics = await send();
    const [point] = pointsOf(metrics);
    expect(metrics['speed4j.duration'].exponentialHistogram.aggregationTemporality).toBe(
      OTLP_DELTA,
    );
    expect(sum(point.positive.bucketCounts) + point.zeroCount).toBe(point.count);
    expect(point.startTimeUnixNano).toBe(lastEnd ?? point.startTimeUnixNano);
    lastEnd = point.timeUnixNano;
    return [
      point.count,
      Math.round(point.sum * 1000),
      metrics['speed4j.slow']?.sum.dataPoints[0].asInt,
    ];
  };
  expect(await next(0, 10, 500)).toEqual([3, 510, 1]);
  await factory.flush();
  expect(await next(20)).toEqual([1, 20, undefined]);
  factory.record('pay', 200);
  factory.reset();
  expect(await next(30)).toEqual([2, 230, 1]);
  factory.configure({ bucketsMs: [1, 2] });
  expect(await next(4)).toEqual([1, 4, undefined]);
  factory.record('other', 1);
  expect(pointsOf(await send()).map(labelsOf)).toEqual([{ logger: 'test', tag: 'other' }]);
});

test.for([2, 20, 160])("with maxBuckets %i, the buckets are the SDK's own", async (maxBuckets) => {
  const { factory } = testLogger();
  const aggregation = {
    type: AggregationType.EXPONENTIAL_HISTOGRAM,
    options: { maxSize: maxBuckets },
  };
  const { provider, send } = await startSdk(
    { aggregationPreference: () => aggregation },
    { maxBuckets },
  );
  const theirs = provider.getMeter('test').createHistogram('theirs');
  for (const ms of [0.5, 13, 13, 440, 30_000]) {
    factory.record('pay', ms);
    theirs.record(ms / 1000);
  }
  const metrics = await send();
  const { scale, positive } = metrics.theirs.exponentialHistogram.dataPoints[0];
  expect(pointsOf(metrics)).toMatchObject([{ scale, positive, count: 5 }]);
  expect(positive.bucketCounts.length).toBeLessThanOrEqual(maxBuckets);
});

test('explicit buckets are those of bucketsMs, with exact counts', async () => {
  const { factory } = testLogger({ bucketsMs: [10, 100] });
  const { send } = await startSdk({}, { histogram: 'explicit', temporality: 'delta' });
  const points = async () => (await send())['speed4j.duration'].histogram.dataPoints;
  for (const ms of [10, 10.001, 100, 5000]) factory.record('pay', ms);
  expect(await points()).toMatchObject([
    { explicitBounds: [0.01, 0.1], bucketCounts: [1, 2, 1], count: 4, min: 0.01, max: 5 },
  ]);
  factory.record('pay', 50);
  expect(await points()).toMatchObject([{ bucketCounts: [0, 1, 0], count: 1 }]);
});

test("requests, calls and queries get the conventions' names, and other tags keep ours", async () => {
  const { factory, clock } = testLogger({ name: 'http', tagPattern: '{method} {route} {status}' });
  const db = StopWatchFactory.getInstance({ name: 'db', clock, output: new MemoryOutput() });
  const { send } = await startSdk({}, { semanticConventions: true });
  const requests = ['GET /users/:id 404', 'POST /pay 503', 'OTHER [unmatched] aborted'];
  const calls = ['GET https://pay.example 404', 'PUT http://[::1]:81 error'];
  for (const tag of [...requests, ...calls, 'render']) factory.record(tag, 1);
  for (const tag of ['postgresql SELECT orders:error', 'redis GET']) db.record(tag, 1);
  const metrics = await send();
  const of = (name) => metrics[name].exponentialHistogram.dataPoints.map(labelsOf);
  const [method, status, error] = [
    'http.request.method',
    'http.response.status_code',
    'error.type',
  ];
  const peer = (scheme, address, port) => ({
    'url.scheme': scheme,
    'server.address': address,
    'server.port': port,
  });
  expect(of('http.server.request.duration')).toEqual([
    { [method]: 'GET', 'http.route': '/users/:id', [status]: 404 },
    { [method]: 'POST', 'http.route': '/pay', [status]: 503, [error]: '503' },
    { [method]: '_OTHER', [error]: 'aborted' },
  ]);
  expect(of('http.client.request.duration')).toEqual([
    { [method]: 'GET', [status]: 404, [error]: '404', ...peer('https', 'pay.example', 443) },
    { [method]: 'PUT', [error]: '_OTHER', ...peer('http', '::1', 81) },
  ]);
  expect(of('db.client.operation.duration')).toEqual([
    {
      'db.system.name': 'postgresql',
      'db.operation.name': 'SELECT',
      'db.collection.name': 'orders',
      [error]: '_OTHER',
    },
    { 'db.system.name': 'redis', 'db.operation.name': 'GET' },
  ]);
  expect(of('speed4j.duration')).toEqual([{ logger: 'http', tag: 'render' }]);
});

test.for([
  [{ temporality: 'deltas' }, 'temporality is "deltas"; it must be cumulative or delta'],
  [{ maxBuckets: 1 }, 'maxBuckets is 1; it must be a whole number of at least 2'],
  [{ buckets: 160 }, 'metricProducer has no option "buckets"'],
])('%j is refused', ([options, message]) => {
  expect(() => metricProducer(options)).toThrow(message);
});
