// Scrapes over real HTTP from another process, and the longest that the event loop is held.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { performance } from 'node:perf_hooks';
import { MASK, productionLogger, promHistogram, spreadMs, tagsOf } from './workload.mjs';

const durations = spreadMs();
const TIMINGS_FOR_A_TAG = 20;
const REPEATS = 5;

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
  const result = await work();
  tick();
  clearInterval(timer);
  return { result, stallMs: longest };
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
  return {
    scrapeMs: median(warm.map(({ result }) => result.ms)),
    scrapeStallMs: median(warm.map(({ stallMs }) => stallMs)),
    bytes: runs[0].result.bytes,
  };
}

export async function ours(count) {
  const factory = await productionLogger({
    period: '1h',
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

export async function promClient(count) {
  const { client, histogram } = await promHistogram();
  const metric = histogram();
  let i = 0;
  for (const tag of tagsOf(count)) {
    for (let n = 0; n < TIMINGS_FOR_A_TAG; n++)
      metric.observe({ tag }, durations[i++ & MASK] / 1000);
  }
  const server = createServer(async (_, response) => response.end(await client.register.metrics()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return scrapes(`http://127.0.0.1:${server.address().port}/metrics`);
}
