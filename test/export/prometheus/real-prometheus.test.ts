import { expect, test } from 'vitest';
import { projectWith } from '../../support/folders';
import { startNode } from '../../support/processes';
import { startPrometheus } from '../../support/prometheus';
import { addUserMetrics, exported, HOSTILE_TAGS, TRACE_ID } from '../scrapes';

const EXEMPLARS = '--enable-feature=exemplar-storage';
const NATIVE = '--enable-feature=native-histograms';

const INSTANCE = `
import { readFileSync } from 'node:fs';
import { context, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { StopWatchFactory } from 'speed4j';
import 'speed4j/otel';

context.setGlobalContextManager(new AsyncLocalStorageContextManager());
const factory = StopWatchFactory.getInstance({
  name: 'http',
  server: { port: 0 },
  tagPattern: '{action}:{outcome}',
  slowLog: { alwaysMs: 9000 },
});
const span = { traceId: '${TRACE_ID}', spanId: 'b7ad6b7169203331', traceFlags: 1 };
context.with(trace.setSpanContext(context.active(), span), () => {
  for (const ms of JSON.parse(readFileSync(process.argv[2]))) factory.record('pay:ok', ms);
});
console.log('serving', await StopWatchFactory.serverUrl());
process.stdin.resume();
`;

const spread = (count, ms) => Array.from({ length: count }, (_, i) => ms((i + 0.5) / count));

test("a fleet's percentiles are within 3%, and an exemplar leads to a trace", async (context) => {
  const timings = [
    spread(20_000, (u) => 2 - 3 * Math.log(u)),
    spread(5000, (u) => (u < 0.9 ? 20 + 10 * u : 3000 * u ** 20)),
    [0, 9500, ...spread(500, (u) => 80 / u ** 0.6)],
  ];
  const files = Object.fromEntries(timings.map((each, i) => [`${i}.json`, JSON.stringify(each)]));
  const cwd = projectWith({ 'app.mjs': INSTANCE, ...files }, ['@opentelemetry']);
  const urls = await Promise.all(
    Object.keys(files).map(async (file) => {
      return (await startNode(['app.mjs', file], { cwd }).printed(/serving (\S+)\n/))[1];
    }),
  );
  const { api, value } = await startPrometheus(context, urls, [NATIVE, EXEMPLARS]);
  const all = timings.flat().sort((a, b) => a - b);
  const fleet = 'sum by (action) (speed4j_duration_seconds{outcome="ok"})';
  await expect.poll(() => value(`histogram_count(${fleet})`)).toBe(all.length);
  expect(await value(`histogram_sum(${fleet})`)).toBeCloseTo(all.reduce((a, b) => a + b) / 1000, 6);
  for (const share of [0.5, 0.95, 0.99, 0.999]) {
    const exactMs = all[Math.ceil(share * all.length) - 1];
    const ms = 1000 * (await value(`histogram_quantile(${share}, ${fleet})`));
    expect(Math.abs(ms / exactMs - 1)).toBeLessThan(0.03);
  }
  const found = await api('query_exemplars', { query: 'speed4j_duration_seconds' });
  expect(found.flatMap(({ exemplars }) => exemplars)).toMatchObject([
    { labels: { trace_id: TRACE_ID }, value: '9.5' },
  ]);
});

test.for([
  ['OpenMetrics', [EXEMPLARS], 'speed4j_duration_seconds_count'],
  ['protobuf', [EXEMPLARS, NATIVE], 'histogram_count(speed4j_duration_seconds)'],
])("Prometheus reads hostile tags and the user's metrics in %s", async (given, context) => {
  const [, flags, counts] = given;
  const { factory, url } = await exported({ tags: ['declared'], server: { processMetrics: true } });
  addUserMetrics();
  for (const tag of HOSTILE_TAGS) factory.record(tag, 1);
  await factory.flush();
  const { api, query, value } = await startPrometheus(context, [url], flags);
  await expect.poll(() => value('up')).toBe(1);
  const byTag = (await query(counts)).map((series) => [series.metric.tag, series.value[1]]);
  expect(byTag.sort()).toEqual([['declared', '0'], ...HOSTILE_TAGS.map((t) => [t, '1'])].sort());
  const values = ['orders_total', 'level{n="1"}', 'size_bucket{shop="b",le="+Inf"}', 'wait_sum'];
  expect(await Promise.all(values.map(value))).toEqual([3, -1.5, 1, 4]);
  expect(await value('wait{quantile="0.9"}')).toBe(4);
  const found = await api('query_exemplars', { query: '{shop="a"}' });
  expect(found.map(({ exemplars }) => exemplars[0].value).sort()).toEqual(['3', '7']);
});
