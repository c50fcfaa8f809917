import { get } from 'node:http';
import { join } from 'node:path';
import { build } from 'esbuild';
import fc from 'fast-check';
import createFastify from 'fastify';
import { expect, test } from 'vitest';
import { addDashboardPage } from '../../../src/server/dashboard/routes';
import { folderWith, projectWith } from '../../support/folders';
import { servedLogger } from '../../support/loggers';
import { runNode } from '../../support/processes';

async function served(settings) {
  const logger = await servedLogger(settings);
  const ask = async (route, query = {}) => {
    const search = new URLSearchParams(query);
    return (await fetch(`${logger.url}/admin/loggers/test/dashboard/${route}?${search}`)).json();
  };
  return { ...logger, ask };
}

test('the page needs no token and has a strict policy, but its data needs the token', async () => {
  const { url } = await servedLogger({ server: { adminToken: 'open-sesame-open-sesame' } });
  const page = await fetch(url);
  expect(page.headers.get('content-type')).toBe('text/html; charset=utf-8');
  expect(page.headers.get('content-security-policy')).toMatch(/^default-src 'none'; /);
  expect(page.headers.get('content-security-policy')).not.toMatch(/unsafe|\*|https?:|data:/);
  const script = await fetch(`${url}/dashboard.js`);
  expect(await script.text()).toMatch(/includes uPlot.*Copyright.*Permission is hereby granted/s);
  const headers = { 'if-none-match': script.headers.get('etag') };
  expect((await fetch(`${url}/dashboard.js`, { headers })).status).toBe(304);
  const own = ['table', 'tag', 'findings', 'timeline', 'entries', 'entry', 'calls'];
  for (const route of [...own.map((name) => `dashboard/${name}`), 'findings', 'profile']) {
    expect((await fetch(`${url}/admin/loggers/test/${route}`)).status).toBe(401);
  }
});

test('there is no page where there are no admin routes', async () => {
  const server = createFastify();
  addDashboardPage(server, { token: () => undefined, loopback: false });
  for (const path of ['/', '/dashboard.js', '/dashboard.css', '/dashboard.svg']) {
    const { statusCode, body } = await server.inject(path);
    expect([statusCode, body]).toEqual([404, expect.stringContaining('without an adminToken')]);
  }
});

test('without a token, a link on another site leads to the page, but a foreign host does not', async () => {
  const { url } = await servedLogger();
  const statusWith = (headers) =>
    new Promise((resolve) =>
      get(url, { headers }, (answer) => resolve(answer.resume().statusCode)),
    );
  expect(await statusWith({ 'sec-fetch-site': 'cross-site' })).toBe(200);
  expect(await statusWith({ host: 'shop.example' })).toBe(403);
});

test('the open period stands in until one has closed, and rates follow each period’s length', async () => {
  const { factory, clock, ask } = await served({ period: '10s' });
  for (let ms = 1; ms <= 100; ms++) factory.record('a', ms);
  clock.advance(5000);
  expect(await ask('table')).toMatchObject({
    span: 'open',
    percentiles: [50, 95, 99],
    rows: [{ tag: 'a', count: 100, perSecond: 20, avgMs: 50.5, maxMs: 100, trendMs: [] }],
  });
  clock.advance(5000);
  factory.configure({ period: '1s' });
  factory.record('a', 7);
  clock.advance(1000);
  factory.record('b', 1);
  const counts = async (span) => (await ask('table', { span })).rows.map((row) => row.count);
  expect(await Promise.all(['open', 'period', 'totals'].map(counts))).toEqual([[1], [1], [101, 1]]);
  const { history } = await ask('tag', { tag: 'a' });
  expect(history.perSecond).toEqual([10, 1]);
  expect(history.percentilesMs[1]).toEqual([expect.closeTo(95, 0), expect.closeTo(7, 1)]);
});

test('the table and the chart give the last period’s own numbers', async () => {
  const { factory, ask } = await served();
  factory.record('a', 334.46);
  await factory.flush();
  const { history } = await ask('tag', { tag: 'a' });
  const [{ avgMs, maxMs, percentilesMs }] = (await ask('table')).rows;
  const all = [avgMs, maxMs, percentilesMs, history.maxMs, history.percentilesMs].flat(2);
  expect(all).toEqual(new Array(9).fill(334.46));
});

test('a table is sent again only after a period has closed or a reset', async () => {
  const { factory, clock, ask, url } = await served({ period: '1s' });
  factory.record('a', 1);
  clock.advance(1000);
  const { version: known } = await ask('table');
  factory.record('a', 2);
  expect(await ask('table', { known })).toBeNull();
  clock.advance(1000);
  const next = await ask('table', { known });
  expect(next.rows).toMatchObject([{ maxMs: 2 }]);
  await fetch(`${url}/admin/loggers/test/reset`, { method: 'POST' });
  expect(await ask('table', { known: next.version })).toMatchObject({ rows: [], knownTags: 0 });
  expect(await ask('tag', { tag: 'a' })).toMatchObject({
    history: { ends: [] },
    distribution: null,
  });
});

test('10,000 tags are sorted and filtered by the server, which sends few', async () => {
  const { factory, ask } = await served({ maxTags: 10_000, mode: 'quiet' });
  for (let at = 0; at < 10_000; at++) factory.record(`GET /${at}`, (at * 7) % 10_000);
  await factory.flush();
  const tags = async (query) =>
    (await ask('table', { limit: 2, ...query })).rows.map((row) => row.tag);
  expect(await tags({ sort: 'p99.9' })).toEqual(['GET /2857', 'GET /5714']);
  expect(await tags({ sort: 'max', order: 'asc' })).toEqual(['GET /0', 'GET /7143']);
  expect(await tags({ sort: 'tag' })).toEqual(['GET /9999', 'GET /9998']);
  expect(await tags({ filter: '/12*34 get' })).toEqual(['GET /1234']);
  expect((await ask('table')).rows).toHaveLength(50);
  expect((await ask('table', { limit: 1e6 })).rows).toHaveLength(500);
});

test('a wrong parameter is named', async () => {
  const { ask } = await served();
  for (const name of ['span', 'sort', 'order', 'limit']) {
    expect((await ask('table', { [name]: '-1' })).error).toContain(`${name} is "-1"`);
  }
  expect((await ask('tag', 'tag=a&tag=b')).error).toBe('tag may be given only once');
});

test('the bins hold every timing, and have an edge on the threshold', async () => {
  const { factory, ask } = await served({ slowLog: { percentile: 90 } });
  const durations = fc.array(
    fc.oneof(fc.nat(1000), fc.double({ min: 0, max: 1e12, noNaN: true })),
    {
      minLength: 1,
    },
  );
  let run = 0;
  const property = fc.asyncProperty(durations, async (timings) => {
    const tag = `tag ${run++}`;
    for (const ms of timings) factory.record(tag, ms);
    await factory.flush();
    const { distribution, slowFromMs } = await ask('tag', { tag });
    const { counts, edgesMs } = distribution.bins;
    expect(counts.reduce((sum, count) => sum + count)).toBe(timings.length);
    expect(edgesMs.at(-1)).toBeGreaterThan(Math.max(...timings));
    expect(edgesMs.some((ms) => Math.abs(ms - slowFromMs) <= 1e-6 + ms * 1e-9)).toBe(true);
  });
  await fc.assert(property, { seed: 3, numRuns: 40 });
});

test('the page is served from an app that was bundled into one file', async () => {
  const project = projectWith({
    'app.cjs': `const { StopWatchFactory } = require('speed4j');
      StopWatchFactory.getInstance({ name: 'app', server: { port: 0 } });
      StopWatchFactory.serverUrl().then(fetch).then((page) => page.text()).then(console.log);`,
  });
  const cwd = folderWith();
  await build({
    entryPoints: [join(project, 'app.cjs')],
    outfile: join(cwd, 'app.cjs'),
    bundle: true,
    platform: 'node',
    logLevel: 'error',
  });
  expect((await runNode(['app.cjs'], { cwd })).stdout).toContain('<title>speed4j</title>');
});
