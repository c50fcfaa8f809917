import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { projectWith } from '../../test/support/folders';
import { samplesOf } from '../../test/support/loggers';
import { freePort } from '../../test/support/ports';
import { runNode, startNode } from '../../test/support/processes';
import { startPrometheus } from '../../test/support/prometheus';

const MODULES = join(import.meta.dirname, 'node_modules');

/** A user's project that has installed these packages of this folder's. */
function projectUsing(files, ...packages) {
  const cwd = projectWith(files);
  for (const name of packages) symlinkSync(join(MODULES, name), join(cwd, 'node_modules', name));
  return cwd;
}

test('winston-daily-rotate-file, named in the file, has the last period after SIGTERM', async () => {
  const files = {
    'speed4j.yaml': `loggers:
      http:
        period: 1d
        output: { transport: winston-daily-rotate-file, filename: logs/http-%DATE%.log, maxFiles: 14d }`,
    'app.js': `const factory = require('speed4j').StopWatchFactory.getInstance('http');
      for (let i = 0; i < 500; i++) factory.record('tag' + i, 1);
      setInterval(() => {}, 1000);
      process.kill(process.pid, 'SIGTERM');`,
  };
  const cwd = projectUsing(files, 'winston-daily-rotate-file');
  expect(await runNode(['app.js'], { cwd })).toMatchObject({ signal: 'SIGTERM', stderr: '' });
  const logs = readdirSync(join(cwd, 'logs')).filter((name) => /^http-[\d-]+\.log$/.test(name));
  const text = logs.map((name) => readFileSync(join(cwd, 'logs', name), 'utf8')).join('');
  expect(text.match(/^tag\d+ /gm)).toHaveLength(500);
});

const SUCCESSOR_APP = `
import client from '@prometheus-io/client';
import { StopWatchFactory } from 'speed4j';

client.register.setDefaultLabels({ shop: 'eu' });
const labelNames = ['kind', 'shop'];
new client.Counter({ name: 'orders_total', help: 'Orders.', labelNames }).inc({ kind: 'a' }, 3);
new client.Gauge({ name: 'level', help: 'A level.', labelNames }).set({ kind: 7, shop: undefined }, -1.5);
new client.Histogram({ name: 'size', help: 'Sizes.', buckets: [1, 10], labelNames }).observe({ kind: 'a' }, 7);
new client.Summary({ name: 'wait', help: 'Waits.', percentiles: [0.5] }).observe(4);
const theirs = await client.register.metrics();
StopWatchFactory.getInstance({ name: 'test', mode: 'metrics_only', server: { port: 0, processMetrics: false } }).record('pay', 1);
const ours = await (await fetch(await StopWatchFactory.serverUrl() + '/metrics')).text();
(await import('speed4j/prometheus')).registerMetrics();
console.log(JSON.stringify({ theirs, ours, joined: await client.register.metrics() }));`;

test("@prometheus-io/client's metrics are served with no code, and it can serve ours", async () => {
  const cwd = projectUsing({ 'app.mjs': SUCCESSOR_APP }, '@prometheus-io');
  const { stdout, stderr } = await runNode(['app.mjs'], { cwd });
  expect(stderr).toBe('');
  const { theirs, ours, joined } = JSON.parse(stdout);
  const series = (text) =>
    Object.entries(samplesOf(text))
      .map(([key, value]) => `${key.split(/[{,}]/).sort()} ${value}`)
      .sort();
  expect(series(theirs)).toHaveLength(10);
  expect(series(ours.replace(/^speed4j_.*/gm, ''))).toEqual(series(theirs));
  expect(joined).toMatch(/^speed4j_duration_seconds_count\{.*tag="pay".*\} 1$/m);
});

const SDK_APP = `
import { PrometheusExporter } from '@opentelemetry/exporter-prometheus';
import { MeterProvider } from '@opentelemetry/sdk-metrics';
import { createServer } from 'node:http';
import { StopWatchFactory } from 'speed4j';
import { metricProducer } from 'speed4j/otel';

const factory = StopWatchFactory.getInstance({ name: 'http', mode: 'metrics_only', tagPattern: '{method} {route} {status}' });
for (const tag of ['GET /users/:id 200', 'render']) for (const ms of [3, 70]) factory.record(tag, ms);
const metricProducers = [metricProducer({ histogram: 'explicit', semanticConventions: true })];
const exporter = new PrometheusExporter({ preventServerStart: true, metricProducers });
new MeterProvider({ readers: [exporter] });
const server = createServer((request, response) => exporter.getMetricsRequestHandler(request, response));
server.listen(0, '127.0.0.1', () => console.log('at http://127.0.0.1:' + server.address().port));`;

test("Prometheus gets explicit buckets from the SDK's PrometheusExporter", async (context) => {
  const cwd = projectUsing({ 'app.mjs': SDK_APP }, '@opentelemetry');
  const [, url] = await startNode(['app.mjs'], { cwd }).printed(/at (\S+)\n/);
  const { value } = await startPrometheus(context, [url]);
  await expect.poll(() => value('speed4j_duration_count{tag="render"}')).toBe(2);
  expect(await value('speed4j_duration_bucket{tag="render",le="0.05"}')).toBe(1);
  const request = '{http_route="/users/:id",http_response_status_code="200"}';
  expect(await value(`http_server_request_duration_sum${request}`)).toBeCloseTo(0.073);
});

test('a StatsD server keeps routes apart, by name and by DogStatsD tags', async () => {
  const [port, adminPort] = [await freePort(), await freePort()];
  const loopback = { address: '127.0.0.1', mgmt_address: '127.0.0.1' };
  const config = {
    ...loopback,
    port,
    mgmt_port: adminPort,
    backends: [],
    flushInterval: 1e6,
    keyNameSanitize: false,
  };
  const cwd = projectWith({
    'statsd.js': JSON.stringify(config),
    // The server logs through a function that Node.js 23 removed.
    'log.js': "require('node:util').log ??= console.log;",
    'app.js': `for (const format of ['statsd', 'dogstatsd']) {
      const factory = require('speed4j').StopWatchFactory.getInstance({
        name: format, type: 'statsd', statsd: { port: ${port}, format }, tagPattern: '{method} {route} {status}',
      });
      factory.record('GET /users 200', 1);
      factory.record('GET /users/* 200', 2.5);
    }`,
  });
  const server = ['-r', './log.js', join(MODULES, 'statsd/stats.js'), 'statsd.js'];
  await startNode(server, { cwd }).printed(/server is up/);
  const timers = () =>
    new Promise((resolve, reject) => {
      let answer = '';
      const socket = connect(adminPort, '127.0.0.1').on('error', reject);
      socket.on('data', (text) => {
        answer += text;
        if (answer.includes('END')) resolve(answer.replace(/\s+/g, ' '), socket.destroy());
      });
      socket.write('timers\n');
    });
  await expect.poll(timers).toContain('END');
  await runNode(['app.js'], { cwd });
  for (const timer of [
    `'GET_users_200.elapsedTime': [ 1 ]`,
    `'GET_users_star_200.elapsedTime': [ 2.5 ]`,
    `;method=GET;route=/users;status=200': [ 1 ]`,
    `;method=GET;route=/users/*;status=200': [ 2.5 ]`,
  ]) {
    await expect.poll(timers).toContain(timer);
  }
});
