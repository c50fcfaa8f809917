// Scrapes over real HTTP from another process, and the longest that the event loop is held.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { performance } from 'node:perf_hooks';
import { BUCKETS_SECONDS, MASK, productionLogger, spreadMs, tagsOf } from './workload.mjs';

const durations = spreadMs();
const TIMINGS_FOR_A_TAG = 20;
const REPEATS = 7;
const PERIOD_GAUGES = ['avg_seconds', 'min_seconds', 'max_seconds', 'stddev_seconds', 'timings'];

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The longest gap between the ticks of a 1 ms timer while the work runs. */
async function stallOf(work) {
  let last = performance.now();
  let longest = 0;
  const tick = () => {
    const now = performance.now();
    longest = Math.max(longest, now - last);
    last = now;
  };
  const timer = setInterval(tick, 1);
  const cpuBefore = process.cpuUsage();
  const result = await work();
  const { user, system } = process.cpuUsage(cpuBefore);
  tick();
  clearInterval(timer);
  return { result, stallMs: longest, cpuMs: (user + system) / 1000 };
}

async function scrapes(url) {
  const scraper = fork(new URL('scraper.mjs', import.meta.url), { execArgv: [] });
  const scrape = async () => {
    scraper.send(url);
    return (await once(scraper, 'message'))[0];
  };
  const runs = [];
  for (let i = 0; i <= REPEATS; i++) runs.push(await stallOf(scrape));
  scraper.disconnect();
  const warm = runs.slice(1);
  const text = await (await fetch(url)).text();
  return {
    // The series of the tags, which must be as many on both sides.
    series: text.match(/^\w+\{logger="bench",tag=|^\w+\{le="[^"]+",logger="bench",tag=/gm).length,
    scrapeMs: median(warm.map(({ result }) => result.ms)),
    scrapeCpuMs: median(warm.map(({ cpuMs }) => cpuMs)),
    scrapeStallMs: median(warm.map(({ stallMs }) => stallMs)),
    bytes: runs[0].result.bytes,
  };
}

/** With `gauges` false, the histogram is all that a tag has. */
export async function ours(count, gauges = true) {
  const factory = await productionLogger({
    period: '1h',
    periodGauges: gauges,
    // No timing is slow, as the series of lost time would then differ from run to run.
    slowLog: { enabled: gauges, minMs: 10_000 },
    server: { port: 0, processMetrics: false },
  });
  const { StopWatchFactory } = await import('speed4j');
  const tags = tagsOf(count);
  const closes = [];
  let i = 0;
  for (let period = 0; period < 4; period++) {
    for (let n = 0; n < TIMINGS_FOR_A_TAG; n++) {
      for (const tag of tags) factory.record(tag, durations[i++ & MASK]);
    }
    const start = performance.now();
    const { stallMs } = await stallOf(() => factory.flush());
    closes.push({ stallMs, ms: performance.now() - start });
  }
  // The first drains of a period are the dearest, as each tag makes room for its counts.
  let drainStallMs = 0;
  for (const tag of [...tags, ...tags]) {
    const start = performance.now();
    factory.record(tag, durations[i++ & MASK]);
    drainStallMs = Math.max(drainStallMs, performance.now() - start);
  }
  const warm = closes.slice(1);
  return {
    closeMs: median(warm.map(({ ms }) => ms)),
    closeStallMs: median(warm.map(({ stallMs }) => stallMs)),
    drainStallMs,
    ...(await scrapes(`${await StopWatchFactory.serverUrl()}/metrics`)),
  };
}

/** The same names and labels as `ours` serves, from prom-client or its successor. */
export async function promClient(count, gauges = true, library = 'prom-client') {
  const client = (await import(library)).default;
  const metric = (Kind, name, { labelNames = [], ...options } = {}) =>
    new Kind({
      name: `speed4j_${name}`,
      help: name,
      labelNames: ['logger', 'tag', ...labelNames],
      ...options,
    });
  const all = tagsOf(count).map((tag) => ({ logger: 'bench', tag }));
  let i = 0;
  const seconds = () => durations[i++ & MASK] / 1000;
  const histogram = metric(client.Histogram, 'duration_seconds', { buckets: BUCKETS_SECONDS });
  for (const labels of all) {
    for (let n = 0; n < TIMINGS_FOR_A_TAG; n++) histogram.observe(labels, seconds());
  }
  if (gauges) {
    for (const name of [...PERIOD_GAUGES.map((end) => `period_${end}`), 'slow_threshold_seconds']) {
      const gauge = metric(client.Gauge, name);
      for (const labels of all) gauge.set(labels, name.endsWith('seconds') ? seconds() : 20);
    }
    const percentiles = metric(client.Gauge, 'period_percentile_seconds', {
      labelNames: ['percentile'],
    });
    const slow = metric(client.Counter, 'slow_total');
    for (const labels of all) {
      for (const percentile of ['95', '99']) percentiles.set({ ...labels, percentile }, seconds());
      slow.inc(labels, 0);
    }
  }
  const server = createServer(async (_, response) => response.end(await client.register.metrics()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return scrapes(`http://127.0.0.1:${server.address().port}/metrics`);
}
