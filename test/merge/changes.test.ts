import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scrape } from '../support/loggers';
import { holdPort } from '../support/ports';
import { admin, appWith, byRole, COUNT, clusterOf, launch, sampleAt } from './app';

const SAVED = readFileSync(join(import.meta.dirname, '../store/fixtures/totals-v1.jsonl'), 'utf8');
const countsOf = ({ tags }) => tags.map(({ tag, count }) => `${tag} ${count}`);

/** Kills the serving worker, and gives the first scrape of the next. */
async function afterFailover(workers, url) {
  const { hub } = await byRole(workers);
  process.kill(hub.pid, 'SIGKILL');
  await hub.exited;
  let first;
  await expect.poll(async () => (first = await scrape(url))).toBeDefined();
  return first;
}

describe('a change from the code of a worker', () => {
  test.each([undefined, 'a'])(
    'reset(%s) clears all workers, and nothing after it',
    async (only) => {
      const { workers, url } = await clusterOf(2);
      for (const [worker, other] of [workers, workers.toReversed()]) {
        await other.tell('record', { count: 100 });
        await other.tell('flush');
        await worker.tell('resetAndRecord', { only, count: 5 });
        await expect.poll(async () => countsOf(await other.tell('totals'))).toEqual([]);
        await expect.poll(() => sampleAt(url)).toBe(5);
        expect(countsOf(await worker.tell('totals'))).toEqual(['a 5']);
      }
    },
  );

  test('is not undone for a moment by the echo of an earlier one', async () => {
    const { workers, url } = await clusterOf(2);
    const { others } = await byRole(workers);
    const changes = Array.from({ length: 200 }, (_, i) => ({ enabled: i % 2 === 1 }));
    const count = await others[0].tell('configureAndRecord', { changes });
    await expect.poll(() => sampleAt(url)).toBe(count);
  });
});

describe('the next process to serve', () => {
  test('counts from the last change of bucketsMs, as the one before it did', async () => {
    const { workers, url } = await clusterOf(2);
    await workers[0].tell('record', { count: 100 });
    await workers[0].tell('flush');
    await admin(url, 'PATCH', '', { bucketsMs: [1, 2] });
    await workers[0].tell('record', { count: 3 });
    await expect.poll(() => sampleAt(url)).toBe(3);
    expect((await afterFailover(workers, url))[COUNT]).toBe(3);
  });

  test('does not bring back the timings of a tag that had expired', async () => {
    const { workers, url } = await clusterOf(2, { logger: 'idleExpiry: 1s' });
    await workers[0].tell('record', { count: 100 });
    await workers[0].tell('flush');
    await expect.poll(() => admin(url, 'POST', '/flush').then(() => sampleAt(url))).toBeUndefined();
    await workers[0].tell('record', { count: 3 });
    await expect.poll(() => sampleAt(url)).toBe(3);
    expect((await afterFailover(workers, url))[COUNT]).toBe(3);
  });

  test('has the totals of totalsFile once, and a reset from any worker is saved', async () => {
    const app = appWith({ logger: 'totalsFile: t.jsonl' });
    writeFileSync(join(app.folder, 't.jsonl'), SAVED);
    const primary = launch(app);
    const workers = await Promise.all([primary.fork(), primary.fork(), primary.fork()]);
    const [url] = await Promise.all(workers.map((worker) => worker.tell('url')));
    const totals = async () =>
      countsOf([await admin(url, 'GET', '/report?of=totals&format=json')].flat()[0]);
    const saved = () =>
      (app.read('t.jsonl').match(/.+/g) ?? []).map((line) => JSON.parse(line).tag);
    const { others } = await byRole(workers);
    await others[0].tell('record', { tag: 'checkout' });
    await others[0].tell('flush');
    await afterFailover(workers, url);
    expect(await totals()).toEqual(['café, au lait 1', 'checkout 5']);

    const [follower] = (await byRole(others)).others;
    await follower.tell('resetAndRecord', { only: 'checkout', count: 0 });
    await expect.poll(saved).toEqual(['café, au lait']);
    await admin(url, 'POST', '/reset');
    await expect.poll(saved).toEqual([]);
    await afterFailover(others, url);
    expect(await totals()).toEqual([]);
  });

  test('loads totalsFile if the one before it had not got those totals into the journal', async () => {
    const { app, primary, workers, url } = await clusterOf(2);
    writeFileSync(join(app.folder, 't.jsonl'), SAVED.replaceAll('"http"', '"jobs"'));
    const journal = () => app.leftInTmp().find((name) => name.endsWith('journal'));
    await expect.poll(journal).toBeDefined();
    // This holds the journal as it is between the loading and its next rewrite.
    mkdirSync(join(app.tmp, `${journal()}.new`));
    await workers[0].tell('open', { options: { name: 'jobs', totalsFile: 't.jsonl' } });
    await primary.printed(/cannot write .*journal/);
    await afterFailover(workers, url);
    const report = await fetch(`${url}/admin/loggers/jobs/report?of=totals&format=json`);
    expect(countsOf([await report.json()].flat()[0])).toEqual(['café, au lait 1', 'checkout 4']);
  });
});

test('serverUrl() does not wait again once it is known that the port is in use', async () => {
  const { port } = await holdPort();
  const { primary, workers } = await clusterOf(1, { port });
  await primary.printed(/cannot listen/);
  await workers[0].tell('flush');
  const answers = [workers[0].tell('url'), workers[0].tell('flush')];
  expect(await Promise.race(answers)).toBeUndefined();
});
