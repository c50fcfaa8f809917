import { chmodSync, mkdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scrape } from '../support/loggers';
import { admin, appWith, byRole, COUNT, clusterOf, launch, sampleAt } from './app';

describe('when a process of the app', () => {
  test('is killed, the serving one included, another serves and no counter goes down', async () => {
    const { primary, workers, url } = await clusterOf(3, { logger: 'slowLog: { alwaysMs: 500 }' });
    for (const worker of workers) await worker.tell('record', { count: 100 });
    await workers[0].tell('record', { ms: 600 });
    await workers[1].tell('record', { ms: Number.NaN });
    await expect.poll(() => sampleAt(url)).toBe(301);
    await admin(url, 'POST', '/flush');
    await admin(url, 'PATCH', '', { slowLog: { percentile: 50 } });
    const ours = (samples) =>
      Object.entries(samples).filter(([name]) => /^speed4j_(dur|period|slow|dropped)/.test(name));
    const before = ours(await scrape(url));

    for (let alive = workers; alive.length > 1; ) {
      const { hub, others } = await byRole(alive);
      process.kill(hub.pid, 'SIGKILL');
      await hub.exited;
      let first;
      await expect.poll(async () => (first = await scrape(url))).toBeDefined();
      expect(ours(first)).toEqual(before);
      expect(first.speed4j_processes).toBe(others.length);
      alive = others;
    }
    expect((await admin(url, 'GET')).settings.slowLog.percentile).toBe(50);
    expect((await admin(url, 'GET', '/slow')).entries).toMatchObject([{ durationMs: 600 }]);
    expect(primary.stdout.match(/Statistics from/g)).toHaveLength(1);
  });

  test('is killed, its timings have reached the journal without any scrape', async () => {
    const { app, workers, url } = await clusterOf(2);
    const { hub } = await byRole(workers);
    await hub.tell('record', { count: 77 });
    const journal = () => app.leftInTmp().find((name) => name.endsWith('journal')) ?? 'none';
    await expect
      .poll(() => app.read(join('..', app.tmp.split('/').pop(), journal())))
      .toMatch('"count":77');
    process.kill(hub.pid, 'SIGKILL');
    await expect.poll(() => sampleAt(url)).toBe(77);
  });

  test('is killed along with all the others, their replacements go on from the totals', async () => {
    const { primary, workers, url } = await clusterOf(2);
    await workers[0].tell('record', { count: 5 });
    await expect.poll(() => sampleAt(url)).toBe(5);
    for (const { pid } of workers) process.kill(pid, 'SIGKILL');
    await Promise.all(workers.map(({ exited }) => exited));
    expect(await sampleAt(await (await primary.fork()).tell('url'))).toBe(5);
  });

  test('ends normally, in a rolling restart, nothing is lost and nothing piles up', async () => {
    const { app, primary, workers, url } = await clusterOf(2);
    const RESTARTS = 12;
    for (let i = 0; i < RESTARTS; i++) {
      const old = workers.shift();
      workers.push(await primary.fork());
      old.tell('recordAndExit', { count: 10 });
      await old.exited;
    }
    await expect.poll(() => sampleAt(url)).toBe(10 * RESTARTS);
    // Two folders, two sockets, the link to the hub and the journal.
    await expect.poll(() => app.leftInTmp()).toHaveLength(6);
    expect(primary.stdout).toBe('');
  });

  test('is stuck, scrapes go on without it, and its timings arrive late and once', async () => {
    const { workers, url } = await clusterOf(2);
    const { hub, others } = await byRole(workers);
    await others[0].tell('record', { count: 1000 });
    process.kill(others[0].pid, 'SIGSTOP');
    await hub.tell('record', { tag: 'b' });
    expect(await scrape(url)).toMatchObject({
      [COUNT.replace('"a"', '"b"')]: 1,
      speed4j_processes: 2,
    });
    process.kill(others[0].pid, 'SIGCONT');
    await others[0].tell('flush');
    await expect.poll(() => sampleAt(url)).toBe(1000);
  });

  test('serves and is stuck, the others work on, can end, and lose nothing', async () => {
    const { workers, url } = await clusterOf(3);
    const { hub, others } = await byRole(workers);
    process.kill(hub.pid, 'SIGSTOP');
    await others[0].tell('record', { count: 3 });
    await others[0].tell('flush');
    others[0].tell('recordAndExit', { count: 4 });
    await others[0].exited;
    await others[1].tell('record', { count: 5 });
    await others[1].tell('flush');
    process.kill(hub.pid, 'SIGKILL');
    await expect.poll(() => sampleAt(url)).toBe(12);
  });

  test('is told to end with all the others, one last table has everything, and no file stays', async () => {
    const { app, primary, workers } = await clusterOf(4);
    await Promise.all(workers.map((worker) => worker.tell('record', { count: 25 })));
    for (const { pid } of workers) process.kill(pid, 'SIGTERM');
    await Promise.all(workers.map(({ exited }) => exited));
    await primary.printed(/^a .* 100$/m);
    expect(primary.stdout.match(/Statistics from/g)).toHaveLength(1);
    expect(app.leftInTmp()).toEqual([]);
  });
});

describe('the folder in which processes meet', () => {
  test('gives a fresh start nothing of a run that was killed, and is cleared by it', async () => {
    const { app, primary, workers, url } = await clusterOf(1);
    await workers[0].tell('record', { count: 5 });
    await expect.poll(() => sampleAt(url)).toBe(5);
    process.kill(workers[0].pid, 'SIGKILL');
    await workers[0].exited;
    primary.child.kill('SIGKILL');
    await primary.ended;

    const worker = await launch(app).fork();
    await worker.tell('record');
    await expect.poll(async () => sampleAt(await worker.tell('url'))).toBe(1);
    await worker.tell('shutdown');
    expect(app.leftInTmp()).toEqual([]);
  });

  test('is made again when someone removes it', async () => {
    const { app, primary, workers, url } = await clusterOf(2);
    await workers[0].tell('record', { count: 5 });
    await expect.poll(() => sampleAt(url)).toBe(5);
    rmSync(join(app.tmp, app.leftInTmp()[0]), { recursive: true });
    await expect.poll(() => app.leftInTmp()).toHaveLength(6);
    await (await primary.fork()).tell('record');
    process.kill((await byRole(workers)).hub.pid, 'SIGKILL');
    await expect.poll(() => sampleAt(url)).toBe(6);
  });

  test('is not used when others could read it', async () => {
    const app = appWith();
    const open = join(app.tmp, `speed4j-${process.geteuid()}`);
    mkdirSync(open);
    chmodSync(open, 0o777);
    const primary = launch(app);
    const worker = await primary.fork();
    await worker.tell('record');
    await primary.printed(/cannot merge with other processes: .* is not private to this user/);
    expect(await sampleAt(await worker.tell('url'))).toBe(1);
    expect(app.leftInTmp()).toHaveLength(1);
  });

  test('is never made by a single process', async () => {
    const app = appWith();
    const before = statSync(app.tmp).mtimeMs;
    const single = launch(app, 'worker.cjs');
    await single.tell('record');
    expect(await sampleAt(await single.tell('url'))).toBe(1);
    await single.tell('shutdown');
    expect(statSync(app.tmp).mtimeMs).toBe(before);
  });
});
