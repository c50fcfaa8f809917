import { appendFileSync, copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { admin, appWith, launch, sampleAt } from '../merge/app';

/** Two places that record, which are one process or two workers. */
async function start(setup, options) {
  const app = appWith(options);
  copyFileSync(join(import.meta.dirname, 'fixtures/otel-worker.cjs'), join(app.folder, 'otel.cjs'));
  appendFileSync(join(app.folder, 'worker.cjs'), "orders.otelCounters = require('./otel.cjs');");
  const primary = launch(app);
  const members =
    setup === 'alone'
      ? Array(2).fill(await primary.load())
      : await Promise.all([primary.fork(), primary.fork()]);
  const [url] = await Promise.all(members.map((member) => member.tell('url')));
  const [one, two] = members.map(({ tell }) => tell);
  const sample = (name, labels = '') => sampleAt(url, `speed4j_${name}{logger="http"${labels}}`);
  const close = async () => (await admin(url, 'POST', '/flush')).tags;
  return { app, primary, url, one, two, sample, close };
}

const counts = (rows) => Object.fromEntries(rows.map(({ tag, count }) => [tag, count]));

describe.each(['alone', 'merged'])('a logger that is %s', (setup) => {
  test('keeps a period apart from the totals, and starts over at a reset', async () => {
    const { url, one, two, sample, close } = await start(setup);
    await one('record', { ms: 10, count: 3 });
    await two('record', { ms: 30, count: 1 });
    expect(await close()).toMatchObject([{ tag: 'a', count: 4, avgMs: 15, minMs: 10, maxMs: 30 }]);
    await two('record', { ms: 200, count: 2 });
    expect(await close()).toMatchObject([{ tag: 'a', count: 2, avgMs: 200 }]);
    expect(await close()).toEqual([]);
    expect(await sample('duration_seconds_count', ',tag="a"')).toBe(6);
    expect(await sample('duration_seconds_sum', ',tag="a"')).toBeCloseTo(0.46, 9);
    expect(await sample('duration_seconds_bucket', ',tag="a",le="0.05"')).toBe(4);

    await admin(url, 'POST', '/reset');
    await one('record', { tag: 'b' });
    expect(counts(await close())).toEqual({ b: 1 });
    expect(await sample('duration_seconds_count', ',tag="a"')).toBeUndefined();
  });

  test("never lets a counter fall, on /metrics or in a process's own OpenTelemetry data", async () => {
    const { one, sample, close } = await start(setup, { logger: 'slowLog: { alwaysMs: 50 }' });
    for (const round of [1, 2]) {
      await one('record', { ms: 100, count: 5 });
      await one('record', { ms: -1, count: 2 });
      await close();
      expect(await sample('slow_total', ',tag="a"')).toBe(5 * round);
      expect(await sample('dropped_total', ',reason="invalid"')).toBe(2 * round);
      expect(await one('otelCounters')).toMatchObject({
        'speed4j.slow': 5 * round,
        'speed4j.dropped': 2 * round,
      });
    }
  });

  test('counts tags past maxTags as [other], and warns once', async () => {
    const { primary, one, two, close } = await start(setup, { logger: 'maxTags: 4' });
    for (const tag of ['a', 'b', 'c']) await one('record', { tag });
    for (const tag of ['d', 'e', 'f']) await two('record', { tag });
    const rows = counts(await close());
    expect(Object.keys(rows)).toHaveLength(5);
    expect(rows['[other]']).toBe(2);
    await expect.poll(() => primary.stderr.match(/has 4 tags, its maxTags/g)).toHaveLength(1);
  });

  test('closes the period before other bounds apply, and keeps the totals', async () => {
    const { url, one, two, sample } = await start(setup);
    await one('record', { ms: 10, count: 3 });
    await sample('duration_seconds_count', ',tag="a"');
    await admin(url, 'PATCH', '', { bucketsMs: [20] });
    await two('record', { ms: 30, count: 2 });
    await one('record', { ms: 10 });
    expect(await sample('duration_seconds_bucket', ',tag="a",le="0.02"')).toBe(1);
    expect(await sample('duration_seconds_count', ',tag="a"')).toBe(3);
    expect(counts((await admin(url, 'GET', '/report?of=totals&format=json')).tags)).toEqual({
      a: 6,
    });
  });

  test('takes its threshold from all the timings, and keeps to one rate cap', async () => {
    const logger = 'slowLog: { output: slow.log, percentile: 90, maxPerSecond: 3 }';
    const { app, one, two, sample, close } = await start(setup, { logger });
    await one('record', { ms: 10, count: 80 });
    await two('record', { ms: 50, count: 20 });
    await close();
    await close();
    await one('record', { ms: 40, message: 'usual' });
    await two('record', { ms: 60, count: 10, message: 'slow' });
    await close();
    await expect.poll(() => app.read('slow.log').match(/"slow"/g)).toHaveLength(3);
    expect(app.read('slow.log')).not.toMatch('usual');
    expect(await sample('slow_total', ',tag="a"')).toBe(10);
    expect(await sample('dropped_total', ',reason="slow_rate_cap"')).toBe(7);
  });
});
