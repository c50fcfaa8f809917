import { get } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { Labeller } from '../../../src/export/labels';
import { samplesOf } from '../../support/loggers';
import { lintMetrics } from '../../support/prometheus';
import { exported, HOSTILE_TAGS, inTrace, TRACE_ID } from '../scrapes';

async function withOnePeriod() {
  const logger = await exported({ bucketsMs: [10, 1000], slowLog: { alwaysMs: 500 } });
  logger.factory.record('pay', 10);
  inTrace(TRACE_ID, () => logger.factory.record('pay', 990));
  await logger.factory.flush();
  logger.factory.record('pay', 2);
  return logger;
}

test('a whole scrape in the text format, which promtool accepts', async (context) => {
  const text = await (await withOnePeriod()).text();
  await expect(text).toMatchFileSnapshot('fixtures/scrape.txt');
  expect(lintMetrics(context, text)).toEqual({ status: 0, output: '' });
});

test('a whole scrape in OpenMetrics, with the series of the text format', async () => {
  const { text, openMetrics } = await withOnePeriod();
  const scrape = await openMetrics();
  await expect(scrape).toMatchFileSnapshot('fixtures/scrape.openmetrics.txt');
  expect(Object.keys(samplesOf(scrape.replace(/ # \{.*/g, '')))).toEqual(
    Object.keys(samplesOf(await text())),
  );
});

test('promtool accepts the process metrics, running stopwatches and hostile tags', async (context) => {
  const { factory, text } = await exported({
    trackRunning: true,
    server: { processMetrics: true },
  });
  for (const tag of HOSTILE_TAGS) factory.record(tag, 1);
  factory.getStopWatch('running');
  await factory.flush();
  const scrape = await text();
  expect(lintMetrics(context, scrape)).toEqual({ status: 0, output: '' });
  expect(scrape).toMatch(/^process_cpu_seconds_total /m);
  expect(scrape).not.toMatch(/^forged_metric/m);
  expect(scrape).toContain('_count{logger="test",tag="back\\\\slash\\\\"} 1\n');
});

test('a trace id too long for an exemplar is left out', async () => {
  const { factory, openMetrics } = await exported({ slowLog: { alwaysMs: 1 } });
  inTrace('x'.repeat(121), () => factory.record('long', 5));
  inTrace('a"b', () => factory.record('quote', 5));
  expect((await openMetrics()).match(/ # \{.*\}/g)).toEqual([' # {trace_id="a\\"b"}']);
});

const PROTO = 'application/vnd.google.protobuf;proto=io.prometheus.client.MetricFamily';
const OPEN = 'application/openmetrics-text';

test('the Accept header picks the format', async () => {
  const logger = await exported();
  for (const [accept, expected] of [
    ['*/*', 'text/plain; version=0.0.4'],
    ['text/html,application/xml;q=0.9,*/*;q=0.8', 'text/plain'],
    ['application/json', 'text/plain'],
    [';;=,,;q', 'text/plain'],
    [`${OPEN};version=1.0.0,${OPEN};version=0.0.1;q=0.75,*/*;q=0.1`, `${OPEN}; version=1.0.0`],
    [`${OPEN}; version=0.0.1,text/plain;version=0.0.4;q=0.5`, `${OPEN}; version=0.0.1`],
    [`${OPEN};version=2.0.0,text/plain;q=0.1`, 'text/plain'],
    [`${OPEN};q=0.3, text/plain;q=0.4`, 'text/plain'],
    [`${OPEN};q=0`, 'text/plain'],
    ['Application/OpenMetrics-Text; Version="1.0.0"; escaping=allow-utf-8', OPEN],
    [`${OPEN};q=0.5,${PROTO};encoding=delimited;q=0.6`, 'application/vnd.google.protobuf; proto='],
    [`${PROTO};encoding=text,${OPEN};q=0.1`, OPEN],
  ]) {
    const response = await logger.get(accept);
    await response.arrayBuffer();
    expect(response.headers.get('content-type'), accept).toContain(expected);
  }
});

test('gzip only when it is asked for', async () => {
  const { url, text } = await exported({ tags: ['a'] });
  const ask = (encoding) =>
    new Promise((resolve) => {
      get(`${url}/metrics`, { headers: { 'accept-encoding': encoding } }, resolve);
    });
  const zipped = await ask('br, gzip;q=0.5');
  expect(zipped.headers['content-encoding']).toBe('gzip');
  expect(String(gunzipSync(await buffer(zipped)))).toBe(await text());
  for (const encoding of ['identity', 'gzip;q=0']) {
    expect(String(await buffer(await ask(encoding)))).toBe(await text());
  }
});

test.for([
  ['all', 1],
  ['metrics_only', 1],
  ['log_only', undefined],
  ['quiet', undefined],
])('mode %s', async ([mode, count]) => {
  const { factory, scrape } = await exported({ mode });
  factory.record('a', 1);
  expect((await scrape())['speed4j_duration_seconds_count{logger="test",tag="a"}']).toBe(count);
});

test('a declared tag is at zero, and an idle one keeps its histogram but has no gauges', async () => {
  const { factory, scrape } = await exported({ tags: ['declared'] });
  factory.record('idle', 4);
  await factory.flush();
  expect((await scrape())['speed4j_period_max_seconds{logger="test",tag="idle"}']).toBe(0.004);
  await factory.flush();
  const samples = await scrape();
  expect(samples).toMatchObject({
    'speed4j_duration_seconds_bucket{logger="test",tag="declared",le="+Inf"}': 0,
    'speed4j_duration_seconds_count{logger="test",tag="declared"}': 0,
    'speed4j_duration_seconds_count{logger="test",tag="idle"}': 1,
  });
  expect(Object.keys(samples).filter((name) => name.includes('_period_'))).toEqual([]);
});

test.for([
  ['{action}:{outcome}', 'pay:ok', { action: 'pay', outcome: 'ok' }],
  ['{action}:{outcome}', 'pay:card:ok', { action: 'pay', outcome: 'card:ok' }],
  ['{action}:{outcome}', 'pay', {}],
  ['{action}:{outcome}', 'pay:', {}],
  ['{m} {route} {s}', 'GET /a b 200', { m: 'GET', route: '/a b', s: '200' }],
  ['{m} {route} {s}', '[other]', {}],
  ['db.{table}.*', 'db.users.*', { table: 'users' }],
  ['db.{table}.*', 'db.users.x', {}],
  ['aa{x}aa', 'aaa', {}],
])('the pattern %s on the tag %s', ([pattern, tag, labels]) => {
  expect(new Labeller('l', pattern).labelsOf(tag)).toEqual({ logger: 'l', tag, ...labels });
});

test('a new tagPattern relabels the series', async () => {
  const { factory, text } = await exported({ tagPattern: '{action}:{outcome}' });
  factory.record('pay:ok', 1);
  expect(await text()).toContain('_count{logger="test",tag="pay:ok",action="pay",outcome="ok"} 1');
  factory.configure({ tagPattern: '{verb}:ok' });
  expect(await text()).toContain('_count{logger="test",tag="pay:ok",verb="pay"} 1');
});
