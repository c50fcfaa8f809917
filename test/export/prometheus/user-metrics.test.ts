import { contentType, includeRegistry, metricsText, registerMetrics } from 'speed4j/prometheus';
import { expect, test } from 'vitest';
import { renderOpenMetrics } from '../../../src/export/prometheus/open-metrics';
import { samplesOf } from '../../support/loggers';
import { addUserMetrics, exported, HOSTILE_TAGS, inTrace, promClient, TRACE_ID } from '../scrapes';
import { scrapeProtobuf } from './protobuf-schema';

const { Counter, Gauge, Histogram, Registry, Summary } = promClient;

const withoutOurs = (text) => text.replace(/^(# \w+ )?speed4j_.*\n/gm, '');
const sampleLines = (text) => text.split('\n').filter((line) => line && !line.startsWith('#'));

test("the user's metrics in the text format and in OpenMetrics", async () => {
  const { text, openMetrics } = await exported();
  addUserMetrics();
  const ours = withoutOurs(await openMetrics());
  expect(sampleLines(ours)).toEqual(sampleLines(await promClient.register.metrics()));
  expect(ours).toContain('# HELP orders The \\"orders\\".\n# TYPE orders counter\n');
  expect(ours).toContain(`orders_total{shop="a"} 3 # {trace_id="${TRACE_ID}"} 3 `);
  const plain = withoutOurs(await text());
  expect(sampleLines(plain)).toEqual(sampleLines(ours.replace(/ # \{.*/g, '')));
  expect(plain).toContain('# HELP orders_total The "orders".\n# TYPE orders_total counter\n');
  expect(plain).toContain('# HELP level A\\\\level\\n.\n');
});

test("the user's metrics in protobuf", async () => {
  const { url } = await exported();
  addUserMetrics();
  const { orders_total, level, size, wait } = await scrapeProtobuf(url);
  const exemplar = (value) => ({
    labels: [{ name: 'trace_id', value: TRACE_ID }],
    value,
    time: { seconds: expect.closeTo(Date.now() / 1000, -3), nanos: expect.any(Number) },
  });
  expect([orders_total.type, level.type, wait.type, size.type]).toEqual([0, 1, 2, 4]);
  expect(orders_total.metrics).toEqual([
    { labels: { shop: 'a' }, counter: { value: 3, exemplar: exemplar(3) } },
  ]);
  expect(level.metrics.map(({ gauge }) => gauge.value)).toEqual([-1.5, Infinity]);
  const buckets = (...counts) => [0.5, 10, Infinity].map((le, i) => ({ le, count: counts[i] }));
  const [low, middle, high] = buckets(0, 1, 1);
  expect(size.metrics).toEqual([
    {
      labels: { shop: 'a' },
      histogram: { count: 1, sum: 7, buckets: [low, { ...middle, exemplar: exemplar(7) }, high] },
    },
    { labels: { shop: 'b' }, histogram: { count: 1, sum: 20, buckets: buckets(0, 0, 1) } },
  ]);
  const quantiles = [0.5, 0.9].map((quantile) => ({ quantile, value: 4 }));
  expect(wait.metrics).toEqual([{ labels: {}, summary: { count: 1, sum: 4, quantiles } }]);
});

test('OpenMetrics renames no counter, and gives no two families one name', async () => {
  const { openMetrics } = await exported();
  new Counter({ name: 'jobs', help: 'h' }).inc();
  new Counter({ name: 'users_total', help: 'h' }).inc();
  new Gauge({ name: 'users', help: 'h' }).set(2);
  expect(withoutOurs(await openMetrics()).replace(/# HELP.*\n/g, '')).toBe(
    '# TYPE jobs unknown\njobs 1\n# TYPE users_total unknown\nusers_total 1\n' +
      '# TYPE users gauge\nusers 2\n# EOF\n',
  );
});

test("a counter is unknown in OpenMetrics where it would take a name from another's samples", async () => {
  const { openMetrics } = await exported();
  new Histogram({ name: 'size', help: 'h' });
  new Summary({ name: 'wait', help: 'h' });
  new Gauge({ name: 'users_created', help: 'h' });
  const counters = ['orders', 'orders_created', 'users', 'size_bucket', 'wait_sum', 'wait_bucket'];
  for (const name of counters) new Counter({ name: `${name}_total`, help: 'h' });
  expect(withoutOurs(await openMetrics()).match(/(?<=# TYPE ).*/g)).toEqual([
    'size histogram',
    'wait summary',
    'users_created gauge',
    'orders_total unknown',
    'orders_created counter',
    'users_total unknown',
    'size_bucket_total unknown',
    'wait_sum_total unknown',
    'wait_bucket counter',
  ]);
});

test('a histogram with Infinity among its buckets has one +Inf bucket', async () => {
  const { url, text } = await exported();
  new Histogram({ name: 'size', help: 'h', buckets: [1, Infinity] }).observe(3);
  expect((await text()).match(/^size_bucket.*/gm)).toEqual([
    'size_bucket{le="1"} 0',
    'size_bucket{le="+Inf"} 1',
  ]);
  expect((await scrapeProtobuf(url)).size.metrics[0].histogram.buckets).toEqual([
    { le: 1, count: 0 },
    { le: Infinity, count: 1 },
  ]);
});

test('finite metric data comes out the same after JSON', async () => {
  await exported();
  addUserMetrics();
  promClient.register.removeSingleMetric('level');
  new Gauge({ name: 'odd', help: 'h', labelNames: ['id'] }).set({ id: 7n }, 1);
  const { ForeignMetrics } = await import('../../../dist/export/prometheus/foreign-metrics.js');
  const foreign = await new ForeignMetrics().collect(false);
  const render = (data) =>
    [...renderOpenMetrics({ views: [], processes: 1, foreign: data })].join('');
  expect(render(JSON.parse(JSON.stringify(foreign)))).toBe(render(foreign));
  expect(render(foreign)).toContain('odd{id="7"} 1\n');
});

test('a collector that throws, hangs or has a bad label costs only itself', async () => {
  const { scrape, warnings } = await exported();
  new Gauge({ name: 'throws', help: 'h', collect: () => JSON.parse('{') });
  new Gauge({ name: 'hangs', help: 'h', collect: () => new Promise(() => {}) });
  new Gauge({ name: 'fine', help: 'h' }).set(1);
  const other = new Registry();
  other.setDefaultLabels({ 'app-name': 'shop' });
  new Gauge({ name: 'mislabelled', help: 'h', registers: [other] });
  includeRegistry(other);
  expect(await scrape()).toMatchObject({ fine: 1, speed4j_collector_errors_total: 3 });
  expect(warnings.join('\n')).toContain('the metric hangs is left out: no answer in 2000 ms');
  expect(warnings.join('\n')).toContain('"app-name" cannot be the name of a label');
});

test('another registry joins with its default labels', async () => {
  const { scrape } = await exported();
  const other = new Registry();
  other.setDefaultLabels({ app: 'shop' });
  new Gauge({ name: 'stock', help: 'h', registers: [other] }).set(4);
  includeRegistry(other);
  expect((await scrape())['stock{app="shop"}']).toBe(4);
  expect(() => includeRegistry({})).toThrow('includeRegistry takes a prom-client Registry');
});

test.for([promClient.prometheusContentType, promClient.openMetricsContentType])(
  "nothing is there twice with the user's default metrics and ours in a registry of %s",
  async (type) => {
    const { text } = await exported({ server: { processMetrics: true } });
    promClient.register.setContentType(type);
    promClient.collectDefaultMetrics();
    registerMetrics();
    registerMetrics();
    await promClient.register.metrics();
    const scrape = await text();
    const series = sampleLines(scrape).map((line) => line.slice(0, line.lastIndexOf(' ')));
    expect(series).toContain('process_cpu_seconds_total');
    expect(series).toEqual([...new Set(series)]);
    expect(scrape.match(/^# TYPE (process_cpu_seconds|speed4j_dropped)/gm)).toHaveLength(2);
  },
);

test('prom-client renders from registerMetrics the samples that we render', async () => {
  const { factory, openMetrics } = await exported({
    tagPattern: '{action}:{outcome}',
    slowLog: { alwaysMs: 100 },
  });
  for (const tag of ['pay:ok', ...HOSTILE_TAGS]) factory.record(tag, 12.5);
  inTrace(TRACE_ID, () => factory.record('pay:failed', 300));
  await factory.flush();
  const plain = new Registry();
  const open = new Registry(promClient.openMetricsContentType);
  registerMetrics(plain);
  registerMetrics(open);
  expect(contentType).toBe(plain.contentType);
  const ours = samplesOf(await metricsText());
  expect(Object.keys(ours).length).toBeGreaterThan(200);
  expect(samplesOf(await plain.metrics())).toEqual(ours);
  const expected = sampleLines(await openMetrics()).filter((line) => !line.includes('collector'));
  expect(sampleLines(await open.metrics())).toEqual(expected);
});
