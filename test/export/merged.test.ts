import { expect, test } from 'vitest';
import { projectWith } from '../support/folders';
import { startNode } from '../support/processes';
import { nativeCounts, scrapeProtobuf } from './prometheus/protobuf-schema';

const APP = `
const cluster = require('node:cluster');
if (cluster.isPrimary) {
  cluster.fork({ COUNT: 990, MS: 3 });
  cluster.fork({ COUNT: 10, MS: 990 });
} else {
  const { Histogram } = require('prom-client');
  const { StopWatchFactory } = require('speed4j');
  const { metricProducer } = require('speed4j/otel');
  const { COUNT, MS } = process.env;
  const factory = StopWatchFactory.getInstance('http');
  new Histogram({ name: 'size', help: 'h', buckets: [5] }).observe(Number(MS));
  for (let i = 0; i < COUNT; i++) factory.record('pay', Number(MS));
  StopWatchFactory.serverUrl().then((url) => console.log('serving', url));
  const producer = metricProducer();
  process.on('SIGUSR2', async () => {
    const [{ metrics }] = (await producer.collect()).resourceMetrics.scopeMetrics;
    console.log('own', MS, metrics[0].dataPoints[0].value.count);
  });
  console.log('worker', MS, process.pid);
}
`;

test('protobuf speaks of all workers, and OpenTelemetry of each alone', async () => {
  const settings = 'server: { port: 0 }\nloggers: { http: { mode: metrics_only } }\n';
  const files = { 'app.cjs': APP, 'speed4j.yaml': settings };
  const run = startNode(['app.cjs'], { cwd: projectWith(files, ['prom-client']) });
  const [, url] = await run.printed(/serving (http\S+)\n/);
  const durations = async () =>
    (await scrapeProtobuf(url)).speed4j_duration_seconds?.metrics[0].histogram;
  await expect.poll(durations).toMatchObject({ count: 1000 });
  expect([...nativeCounts(await durations())]).toEqual([
    [-268, 990],
    [0, 10],
  ]);
  const sums = async () => (await scrapeProtobuf(url)).size.metrics.map((m) => m.histogram.sum);
  await expect.poll(async () => (await sums()).sort()).toEqual([3, 990]);
  for (const [ms, count] of [
    [3, 990],
    [990, 10],
  ]) {
    const [, pid] = await run.printed(new RegExp(`worker ${ms} (\\d+)\n`));
    process.kill(Number(pid), 'SIGUSR2');
    await run.printed(`own ${ms} ${count}\n`);
  }
});

const LABELLED_APP = `
const cluster = require('node:cluster');
if (cluster.isPrimary) {
  cluster.fork({ JOBS: 3 });
  cluster.fork({ JOBS: 4 });
} else {
  const { Counter, Gauge } = require('prom-client');
  const { StopWatchFactory } = require('speed4j');
  const jobs = Number(process.env.JOBS);
  new Counter({ name: 'jobs_total', help: 'h' }).inc(jobs);
  new Gauge({ name: 'children', help: 'h', labelNames: ['process', 'exported_process'] })
    .set({ process: 'gs', exported_process: 'pdf' }, jobs);
  StopWatchFactory.getInstance('http').record('pay', 1);
  StopWatchFactory.serverUrl().then((url) => console.log('serving', url));
  console.log('worker', jobs, process.pid);
}
`;

test("the user's metrics name their process, and their own process label is renamed", async () => {
  const settings = 'server: { port: 0 }\nloggers: { http: { mode: metrics_only } }\n';
  const files = { 'app.cjs': LABELLED_APP, 'speed4j.yaml': settings };
  const run = startNode(['app.cjs'], { cwd: projectWith(files, ['prom-client']) });
  const [, url] = await run.printed(/serving (http\S+)\n/);
  const expected = [];
  for (const jobs of [3, 4]) {
    const [, pid] = await run.printed(new RegExp(`worker ${jobs} (\\d+)\n`));
    expected.push(
      `jobs_total{process="${pid}"} ${jobs}`,
      `children{process="${pid}",exported_process="pdf",exported_exported_process="gs"} ${jobs}`,
    );
  }
  const scrape = async () => (await fetch(`${url}/metrics`)).text();
  const lines = async () => (await scrape()).match(/^(jobs_total|children)\b.*/gm)?.sort();
  await expect.poll(lines).toEqual(expected.sort());
});
