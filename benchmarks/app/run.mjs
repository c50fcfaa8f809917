// What the agent costs the reference app in server.cjs: for each request, at start-up and at rest.
import { get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { STAY_WARM, takeTurns } from '../server-process.mjs';
import { startPostgres, withApps } from './contenders.mjs';

const ROUNDS_IN_SET = 20;
const TURN_MS = 60;
const SETTLE_MS = 15_000;
const IDLE_MS = 30_000;

/** By contender, `us` has the CPU for a request in each turn, and `rss` the memory after each set. */
async function requests(names, sets, warmUpRequests, env) {
  const [us, rss] = [{}, Object.fromEntries(names.map((name) => [name, []]))];
  for (let set = 0; set < sets; set++) {
    await withApps(names, { flags: [STAY_WARM], env }, async (servers) => {
      for (const server of servers) await server.load((sent) => sent < warmUpRequests);
      await takeTurns(servers, ROUNDS_IN_SET, TURN_MS, us);
      for (const server of servers) rss[server.name].push((await server.usage()).rssBytes);
    });
  }
  return { us, rss };
}

async function queries(sets) {
  const postgres = await startPostgres();
  try {
    const names = ['bare', 'floor', 'twin', 'stacks', 'otel'];
    return await requests(names, sets, 5000, { DATABASE_URL: postgres.url });
  } finally {
    await postgres.stop();
  }
}

async function msOf(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Scrapes as soon as the port answers. */
async function scrape(port, deadline = Date.now() + 10_000) {
  try {
    await new Promise((resolve, reject) => {
      const options = { host: '127.0.0.1', port, path: '/metrics', agent: false };
      get(options, (res) => res.resume().on('end', resolve)).on('error', reject);
    });
  } catch (error) {
    if (Date.now() > deadline) throw error;
    await sleep(1);
    await scrape(port, deadline);
  }
}

/** By contender, the milliseconds until it listens, for its first request, and for its first scrape. */
async function startUp(rounds) {
  const results = {};
  for (let round = 0; round < rounds; round++) {
    for (const name of ['bare', 'noFile', 'speed4j', 'stacks', 'otel']) {
      await withApps([name], {}, async ([server]) => {
        const requestMs = await msOf(() => server.load(() => false, 1));
        const scrapeMs = server.metricsPort && (await msOf(() => scrape(server.metricsPort)));
        results[name] ??= [];
        results[name].push({ startMs: server.startMs, requestMs, scrapeMs });
      });
    }
  }
  return results;
}

/** By contender, the share of a core and the memory of an app that has had a few requests. */
function idle() {
  return withApps(['bare', 'noFile', 'speed4j', 'stacks', 'otel'], {}, async (servers) => {
    const usage = () => Promise.all(servers.map((server) => server.usage()));
    for (const server of servers) await server.load((sent) => sent < 200, 1);
    await sleep(SETTLE_MS);
    const before = await usage();
    await sleep(IDLE_MS);
    const rows = (await usage()).map(({ cpuUs, rssBytes }, index) => [
      servers[index].name,
      { core: (cpuUs - before[index].cpuUs) / 1000 / IDLE_MS, rssBytes },
    ]);
    return Object.fromEntries(rows);
  });
}

/** Each part takes the number of rounds. Processes of one app differ, so load runs on several. */
export const APP_PARTS = {
  steps: (rounds) =>
    requests(['bare', 'floor', 'twin', 'speed4j', 'otel'], Math.ceil(rounds / 2), 15_000),
  queries: (rounds) => queries(Math.ceil(rounds / 2)),
  startUp,
  idle,
};
