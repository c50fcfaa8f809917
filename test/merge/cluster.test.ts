import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { samplesOf, scrape } from '../support/loggers';
import { lintMetrics } from '../support/prometheus';
import { admin, byRole, COUNT, clusterOf, sampleAt } from './app';

const SLOW_LOG = 'slowLog: { output: slow.log, percentile: 90, maxPerSecond: 100000 }';
const linesOf = (text) => text.split('\n').filter(Boolean);

describe('workers of node:cluster, whose primary never loads speed4j', () => {
  test('merge distributions, not percentiles, into one table', async () => {
    const { primary, workers, url } = await clusterOf(2);
    await workers[0].tell('record', { ms: 1, count: 9900 });
    await workers[1].tell('record', { ms: 1000, count: 100 });
    await expect.poll(() => sampleAt(url)).toBe(10_000);

    const { tags } = await admin(url, 'POST', '/flush');
    expect(tags).toMatchObject([{ count: 10_000, percentilesMs: { 95: 1, 99.9: 1000 } }]);
    expect(tags[0].stddevMs).toBeCloseTo(999 * Math.sqrt(0.99 * 0.01), 9);
    await primary.printed(/^a +10\.99 +1\.00 +1000\.00 +99\.40 +1\.00 +1000\.00 +10000$/m);
    expect(primary.stdout.match(/Statistics from/g)).toHaveLength(1);
    expect(await scrape(url)).toMatchObject({
      speed4j_processes: 2,
      'speed4j_duration_seconds_bucket{logger="http",tag="a",le="0.5"}': 9900,
      'speed4j_duration_seconds_bucket{logger="http",tag="a",le="1"}': 10_000,
    });
    expect(primary.stderr).toBe('');
  });

  test('log one table for each period, with every timing in exactly one', async () => {
    const { app, workers } = await clusterOf(3, {
      period: '200ms',
      logger: 'format: json\n    output: periods.log',
    });
    const periods = () => linesOf(app.read('periods.log')).map((line) => JSON.parse(line));
    const total = () => periods().reduce((sum, { tags }) => sum + tags[0].count, 0);
    for (let round = 1; round <= 4; round++) {
      await Promise.all(workers.map((worker) => worker.tell('record', { count: 10 })));
      await expect.poll(total).toBe(30 * round);
    }
    const ends = periods().map(({ end }) => end);
    expect(new Set(ends).size).toBe(ends.length);
    expect(ends.filter((end) => end % 200 !== 0)).toEqual([]);
  });

  test('keep flush() and totals() to the calling process, and HTTP to the whole app', async () => {
    const { workers, url } = await clusterOf(2);
    await workers[0].tell('record', { count: 3 });
    await workers[1].tell('record', { count: 4 });
    await expect.poll(() => sampleAt(url)).toBe(7);
    expect((await workers[0].tell('flush')).tags[0].count).toBe(3);
    expect((await workers[1].tell('totals')).tags[0].count).toBe(4);
    for (const worker of workers) expect(samplesOf(await worker.tell('text'))[COUNT]).toBe(7);

    await admin(url, 'POST', '/reset');
    expect(await sampleAt(url)).toBeUndefined();
    await expect.poll(async () => (await workers[1].tell('totals')).tags).toEqual([]);
  });

  test('share one set of thresholds, which an admin change moves for later workers too', async () => {
    const { app, primary, workers, url } = await clusterOf(2, { logger: SLOW_LOG });
    await workers[0].tell('record', { ms: 10, count: 60 });
    await workers[0].tell('record', { ms: 100, count: 40 });
    await expect.poll(() => sampleAt(url)).toBe(100);
    await admin(url, 'POST', '/flush');
    await admin(url, 'GET');
    await workers[1].tell('record', { ms: 50, message: 'below the 90th' });
    await workers[1].tell('record', { ms: 150, message: 'above the 90th' });

    await admin(url, 'PATCH', '', { slowLog: { percentile: 50 } });
    const late = await primary.fork();
    await late.tell('url');
    await late.tell('record', { ms: 50, message: 'above the 50th' });
    await expect.poll(() => linesOf(app.read('slow.log'))).toHaveLength(2);
    const entries = linesOf(app.read('slow.log'))
      .map((line) => line.slice(29))
      .sort();
    expect(entries[0]).toMatch(
      `50 "a" "above the 50th" 50.000 threshold=10.027 process=${late.pid}`,
    );
    expect(entries[1]).toMatch(
      `90 "a" "above the 90th" 150.000 threshold=100.000 process=${workers[1].pid}`,
    );
    expect(primary.stderr.match(/changed from 90 to 50/g)).toHaveLength(1);
  });

  test('write whole slow lines, however many come at once', async () => {
    const logger = 'slowLog: { output: slow.log, alwaysMs: 1, maxPerSecond: 100000 }';
    const { app, workers } = await clusterOf(3, { logger });
    const message = 'x'.repeat(2000);
    await Promise.all(workers.map((worker) => worker.tell('record', { count: 500, message })));
    await expect.poll(() => linesOf(app.read('slow.log')).length).toBe(1500);
    const whole = /^\S+ 99 "a" "x{2000}" 1\.000 always=1\.000 process=\d+/;
    expect(linesOf(app.read('slow.log')).filter((line) => !whole.test(line))).toEqual([]);
  });

  test('keep to one rate cap together, and count the rest', async () => {
    const logger = 'slowLog: { output: slow.log, alwaysMs: 1, maxPerSecond: 5 }';
    const { app, workers, url } = await clusterOf(3, { logger });
    await Promise.all(workers.map((worker) => worker.tell('record', { count: 100 })));
    const logged = () => app.read('slow.log').match(/ "a" "" /g)?.length ?? 0;
    const counted = () =>
      [...app.read('slow.log').matchAll(/suppressed=(\d+)/g)].reduce((n, m) => n + +m[1], 0);
    await expect.poll(() => logged() + counted()).toBe(300);
    expect(logged()).toBeLessThan(15);
    expect(await scrape(url)).toMatchObject({
      'speed4j_slow_total{logger="http",tag="a"}': 300,
      'speed4j_dropped_total{logger="http",reason="slow_rate_cap"}': counted(),
    });
  });

  test('take a change from code in any worker, and a reload, as changes of the app', async () => {
    const { app, primary, workers, url } = await clusterOf(2);
    const { hub, others } = await byRole(workers);
    await others[0].tell('configure', { changes: { exclude: ['b'] } });
    await expect.poll(async () => (await admin(url, 'GET')).settings.exclude).toEqual(['b']);
    await hub.tell('record', { tag: 'b' });
    expect((await hub.tell('totals')).tags).toEqual([]);

    writeFileSync(join(app.folder, 'speed4j.yaml'), app.read('speed4j.yaml').replace('1h', '2h'));
    await primary.printed(/period changed/);
    expect((await admin(url, 'GET')).settings).toMatchObject({ period: '2h', exclude: ['b'] });
  });

  test("label each worker's own prom-client metrics with its process", async (context) => {
    const { workers, url } = await clusterOf(2);
    await Promise.all(workers.map((worker, index) => worker.tell('count', { by: index + 1 })));
    await expect
      .poll(() => scrape(url))
      .toMatchObject({
        [`orders_total{process="${workers[0].pid}"}`]: 1,
        [`orders_total{process="${workers[1].pid}"}`]: 2,
      });
    const text = await (await fetch(`${url}/metrics`)).text();
    expect(lintMetrics(context, text)).toEqual({ status: 0, output: '' });
  });

  test('meet in files that are private to the user', async () => {
    const { app } = await clusterOf(2);
    await expect.poll(() => app.leftInTmp().join()).toMatch(/journal(,|$)/);
    for (const name of app.leftInTmp()) {
      expect([name, statSync(join(app.tmp, name)).mode & 0o077]).toEqual([name, 0]);
    }
  });
});
