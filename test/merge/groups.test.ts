import { describe, expect, test } from 'vitest';
import { scrape } from '../support/loggers';
import { admin, appWith, COUNT, clusterOf, launch, sampleAt } from './app';

describe('worker threads', () => {
  test('merge although the main thread never loads speed4j, and outlive the one that serves', async () => {
    const app = appWith({ logger: 'slowLog: { alwaysMs: 500 }' });
    const primary = launch(app);
    const first = await primary.thread();
    const url = await first.tell('url');
    const second = await primary.thread();
    await first.tell('record', { count: 2 });
    await second.tell('record', { ms: 600 });
    await expect.poll(() => scrape(url)).toMatchObject({ [COUNT]: 3, speed4j_processes: 2 });
    await primary.printed(new RegExp(`process=${first.pid}\\.2`));

    first.tell('terminate');
    await first.exited;
    await expect.poll(() => scrape(url)).toMatchObject({ [COUNT]: 3, speed4j_processes: 1 });
  });

  test.each(['thread', 'fork'])(
    'or workers (%s) join a main thread that was on its own, which keeps its numbers and its port',
    async (kind) => {
      const app = appWith();
      const primary = launch(app);
      const main = await primary.load();
      const url = await main.tell('url');
      await main.tell('record', { count: 10 });
      await main.tell('flush');
      await main.tell('record', { count: 5 });
      await admin(url, 'PATCH', '', { percentiles: [50] });
      expect(app.leftInTmp()).toEqual([]);

      const brief = await primary[kind]();
      brief.tell('recordAndExit', { count: 100 });
      await brief.exited;
      const worker = await primary[kind]();
      await worker.tell('record', { count: 1000 });
      expect(await worker.tell('url')).toBe(url);
      await expect.poll(() => sampleAt(url)).toBe(1115);
      expect((await main.tell('totals')).tags[0].count).toBe(15);
      expect((await worker.tell('totals')).tags[0].percentilesMs).toEqual({ 50: 1 });

      primary.tell('end');
      const { stdout } = await primary.ended;
      expect(stdout.match(/\d+$/gm).filter((n) => n !== '0000')).toEqual(['10', '1105']);
      expect(app.leftInTmp()).toEqual([]);
    },
  );
});

describe('unrelated processes that read one file', () => {
  test('act as one with merge: true, until none is left', async () => {
    const app = appWith({ top: 'merge: true' });
    const both = [launch(app, 'worker.cjs'), launch(app, 'worker.cjs')];
    for (const each of both) await each.tell('record', { count: 4 });
    const url = await both[0].tell('url');
    expect(await both[1].tell('url')).toBe(url);
    await expect.poll(() => sampleAt(url)).toBe(8);

    for (const each of both) each.child.kill('SIGKILL');
    await Promise.all(both.map(({ ended }) => ended));
    const fresh = launch(app, 'worker.cjs');
    await fresh.tell('record');
    await expect.poll(async () => sampleAt(await fresh.tell('url'))).toBe(1);
    await fresh.tell('shutdown');
    expect(app.leftInTmp()).toEqual([]);
  });

  test('stay apart with merge: auto', async () => {
    const app = appWith();
    const both = [launch(app, 'worker.cjs'), launch(app, 'worker.cjs')];
    for (const each of both) await each.tell('record', { count: 4 });
    for (const each of both) expect(await sampleAt(await each.tell('url'))).toBe(4);
  });
});

test('workers stay apart with merge: false', async () => {
  const { workers } = await clusterOf(2, { top: 'merge: false' });
  for (const worker of workers) await worker.tell('record', { count: 4 });
  for (const worker of workers) expect(await sampleAt(await worker.tell('url'))).toBe(4);
});
