import { expect, test } from 'vitest';
import { TextBuffer } from '../../../src/export/prometheus/text-buffer';
import { projectWith } from '../../support/folders';
import { samplesOf } from '../../support/loggers';
import { start } from '../../support/processes';
import { lintMetrics } from '../../support/prometheus';
import { exported, HOSTILE_TAGS, inTrace, TRACE_ID } from '../scrapes';
import { scrapeProtobuf } from './protobuf-schema';

const REQUESTS = { name: 'http', tagPattern: '{method} {route} {status}' };
const named = (samples, part) => Object.entries(samples).filter(([key]) => key.includes(part));
const epochMs = ({ seconds, nanos = 0 }) => seconds * 1000 + nanos / 1e6;

/** The answers of a scrape, as `{ 'ROUTE CLASS': count }`. */
const answersOf = (samples) =>
  Object.fromEntries(
    named(samples, 'responses_total').map(([key, value]) => [
      key
        .match(/route="(.*)",class="(.*)"/)
        .slice(1)
        .join(' '),
      value,
    ]),
  );

test("every class starts with a route's first request, and calls are no answers", async (context) => {
  const { factory, scrape, text } = await exported(REQUESTS);
  const tags = ['GET /a b 200', 'GET /a b 204', 'GET /a b aborted', 'GET https://x 500', 'render'];
  for (const tag of tags) factory.record(tag, 1);
  const series = (name) =>
    `speed4j_responses_total{logger="http",method="GET",route="/a b",class="${name}"}`;
  expect(named(await scrape(), 'responses_total')).toEqual([
    [series('2xx'), 2],
    [series('3xx'), 0],
    [series('4xx'), 0],
    [series('5xx'), 0],
    [series('aborted'), 1],
  ]);
  expect(lintMetrics(context, await text())).toEqual({ status: 0, output: '' });
});

test('answers do not fall when a tag expires or the bounds change, and a reset restarts them', async () => {
  const { factory, scrape, clock } = await exported({ ...REQUESTS, idleExpiry: '1s' });
  for (const status of [200, 500, 503]) factory.record(`GET /a ${status}`, 1);
  expect(answersOf(await scrape())).toMatchObject({ '/a 2xx': 1, '/a 5xx': 2 });
  for (let i = 0; i < 2; i++) {
    for (const status of [200, 503]) factory.record(`GET /a ${status}`, 1);
    await factory.flush();
    clock.advance(2000);
  }
  const samples = await scrape();
  expect(named(samples, 'GET /a 500')).toEqual([]);
  expect(answersOf(samples)).toMatchObject({ '/a 2xx': 3, '/a 5xx': 4 });
  factory.record('GET /a 503', 1);
  factory.configure({ bucketsMs: [1] });
  factory.record('GET /a 503', 1);
  expect(answersOf(await scrape())).toMatchObject({ '/a 2xx': 3, '/a 5xx': 6 });
  factory.reset();
  factory.record('GET /a 200', 1);
  expect(answersOf(await scrape())).toMatchObject({ '/a 2xx': 1, '/a 5xx': 0 });
});

test('protobuf says when each histogram and counter of a tag or a route was at zero', async () => {
  const { factory, url, clock } = await exported({ ...REQUESTS, slowLog: { alwaysMs: 100 } });
  const startMs = Math.floor(clock.toEpochMs(clock.now()));
  factory.record('GET /a 500', 1);
  clock.advance(1500);
  factory.record('GET /a 200', 1);
  const families = await scrapeProtobuf(url);
  const starts = (name) =>
    families[`speed4j_${name}`].metrics.map(
      (m) => epochMs((m.counter ?? m.histogram).created) - startMs,
    );
  expect(starts('duration_seconds')).toEqual([1500, 0]);
  expect(starts('slow_total')).toEqual([1500, 0]);
  expect(starts('responses_total')).toEqual([0, 0, 0, 0, 0]);
});

test('lost seconds are counted by tag and kind, and hold no name of a cause', async () => {
  const { factory, scrape, clock } = await exported({ slowLog: { alwaysMs: 200 } });
  for (let i = 0; i < 2; i++) {
    factory.time('pay', (stopWatch) => {
      const step = stopWatch.child('secret step');
      clock.advance(150);
      step.stop();
      clock.advance(100);
    });
  }
  await factory.flush();
  const lost = Object.fromEntries(named(await scrape(), 'lost_seconds'));
  expect(lost['speed4j_lost_seconds_total{logger="test",tag="pay",kind="step"}']).toBeCloseTo(0.3);
  expect(Object.values(lost).reduce((a, b) => a + b)).toBeCloseTo(0.5);
  expect(Object.keys(lost).join()).not.toContain('secret');
});

test('a removed tag takes its lost seconds with it', async () => {
  const { factory, scrape } = await exported({ slowLog: { alwaysMs: 200 } });
  factory.record('pay', 300);
  factory.record('ship', 300);
  await factory.flush();
  factory.remove('pay');
  await factory.flush();
  expect(named(await scrape(), 'lost_seconds')).toEqual([
    ['speed4j_lost_seconds_total{logger="test",tag="ship",kind="other"}', 0.3],
  ]);
});

test('the period gauges and the classic buckets can be turned off, also live', async (context) => {
  const { factory, scrape, url, text } = await exported({ slowLog: { alwaysMs: 1000 } });
  factory.record('pay', 1);
  await factory.flush();
  const count = async () => named(await scrape(), 'tag="pay"').length;
  expect(await count()).toBe(22);
  factory.configure({ periodGauges: false });
  expect(await count()).toBe(16);
  factory.configure({ classicBuckets: false });
  expect(await count()).toBe(5);
  expect(lintMetrics(context, await text())).toEqual({ status: 0, output: '' });
  inTrace(TRACE_ID, () => factory.record('pay', 2000));
  const [{ histogram }] = (await scrapeProtobuf(url)).speed4j_duration_seconds.metrics;
  expect(histogram).toMatchObject({ count: 2, deltas: [1, 0], exemplars: [{ value: 2 }] });
  expect(histogram.buckets).toBeUndefined();
});

test('the labels that are kept between scrapes follow the tags and the pattern', async () => {
  const { factory, scrape } = await exported();
  const counts = async () => named(await scrape(), '_count').map(([key]) => key.match(/tag=.*/)[0]);
  factory.record('a:1', 1);
  expect(await counts()).toEqual(['tag="a:1"}']);
  factory.remove('a:1');
  factory.record('b:2', 1);
  expect(await counts()).toEqual(['tag="b:2"}']);
  factory.configure({ tagPattern: '{x}:{y}' });
  expect(await counts()).toEqual(['tag="b:2",x="b",y="2"}']);
});

test('the text buffer gives what joined strings would', () => {
  const texts = [
    ...HOSTILE_TAGS,
    '',
    '\u007f'.repeat(20),
    '\u{10ffff}\u007f'.repeat(9),
    'x'.repeat(200_000),
  ];
  const numbers = [0, -0, 9, 10, 99, 100, 2 ** 31 - 1, 2 ** 31, 2 ** 53, 1e21, -1, 0.1 + 0.2, 1e-7];
  const out = new TextBuffer();
  for (const text of texts) out.copy(new TextBuffer(`(${text})`), 1, 1 + Buffer.byteLength(text));
  for (const number of numbers) out.number(number).endLine();
  expect(Buffer.from(out.take()).toString()).toBe(`${texts.join('')}${numbers.join('\n')}\n`);
});

const OUT_OF_DESCRIPTORS = `
const fs = require('node:fs');
const http = require('node:http');
const { text } = require('node:stream/consumers');
const { StopWatchFactory } = require('speed4j');
if (process.argv[2]) require('prom-client').collectDefaultMetrics();
StopWatchFactory.getInstance({ name: 'test', server: { port: 0 } });
StopWatchFactory.serverUrl().then(async (url) => {
  const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
  const scrape = () => new Promise((resolve) => http.get(url + '/metrics', { agent }, resolve)).then(text);
  const scrapes = [await scrape()];
  const held = [];
  try {
    for (;;) held.push(fs.openSync(__filename));
  } catch {}
  scrapes.push(await scrape());
  for (const fd of held) fs.closeSync(fd);
  scrapes.push(await scrape());
  fs.writeFileSync(1, JSON.stringify(scrapes.map((all) => all.match(/^(process|speed4j_coll).*/gm).join('\\n'))));
  process.exit();
});`;

test.for([
  ['ours', ''],
  ["prom-client's", 'defaults'],
])('with no free descriptor, what %s cannot read is left out and counted', async ([, mode]) => {
  const cwd = projectWith({ 'app.js': OUT_OF_DESCRIPTORS }, ['prom-client']);
  const command = `ulimit -n 200 && exec "$0" app.js ${mode}`;
  const { stdout, stderr } = await start('sh', ['-c', command, process.execPath], { cwd }).ended;
  const [before, during, after] = JSON.parse(stdout).map(samplesOf);
  expect(before).toMatchObject({ process_max_fds: 200, speed4j_collector_errors_total: 0 });
  expect(Object.keys(during).filter((name) => /fds|bytes/.test(name))).toEqual([]);
  expect(during.process_cpu_seconds_total).toBeGreaterThan(0);
  expect(during.speed4j_collector_errors_total).toBe(3);
  expect(after.process_open_fds).toBeGreaterThan(3);
  expect(stderr).toMatch(/^speed4j: process metrics that cannot be read are left out: .*\n$/);
});
