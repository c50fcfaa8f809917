import { describe, expect, test } from 'vitest';
import { appWith, byRole, clusterOf, launch, sampleAt } from './app';

describe('a worker that ends', () => {
  test('while the serving process is stuck, and began then too, is counted once', async () => {
    const { primary, workers, url } = await clusterOf(1);
    const [hub] = workers;
    process.kill(hub.pid, 'SIGSTOP');
    const brief = await Promise.all([primary.fork(), primary.fork()]);
    for (const worker of brief) await worker.tell('record', { count: 3 });
    await Promise.all(brief.map((worker) => worker.tell('flush')));
    for (const worker of brief) worker.tell('recordAndExit', { count: 4 });
    await Promise.all(brief.map(({ exited }) => exited));
    process.kill(hub.pid, 'SIGCONT');
    // Connections are taken in order, so theirs have been read when this one's is.
    await (await primary.fork()).tell('url');
    expect(await sampleAt(url)).toBe(14);
  });

  test('by itself is not kept alive by what it sends to a stuck process', async () => {
    const logger = 'slowLog: { output: slow.log, alwaysMs: 1, maxPerSecond: 100000 }';
    const app = appWith({ top: 'merge: true', logger });
    const hub = launch(app, 'worker.cjs');
    const url = await hub.tell('url');
    const other = launch(app, 'worker.cjs');
    await other.tell('flush');
    hub.child.kill('SIGSTOP');
    await other.tell('record', { count: 500, message: 'x'.repeat(2000) });
    await other.tell('flush');
    other.tell('recordAndIdle');
    await expect.poll(() => other.child.exitCode).toBe(0);
    hub.child.kill('SIGCONT');
    await expect.poll(() => sampleAt(url)).toBe(501);
  });

  test('hands on what its own exit handlers record', async () => {
    const { workers, url } = await clusterOf(3);
    const { hub, others } = await byRole(workers);
    for (const worker of [others[0], hub]) {
      await worker.tell('recordAtExit', { count: 10 });
      worker.tell('recordAndExit');
      await worker.exited;
    }
    await expect.poll(() => sampleAt(url)).toBe(22);
  });

  test('last of all logs what its own exit handlers record, and leaves no file', async () => {
    const { app, primary, workers } = await clusterOf(1);
    await workers[0].tell('recordAtExit', { tag: 'late', count: 10 });
    workers[0].tell('recordAndExit');
    await workers[0].exited;
    await primary.printed(/^a .* 1$[\s\S]*^late .* 10$/m);
    expect(app.leftInTmp()).toEqual([]);
  });

  test('by a signal that signal-exit raises again logs the last table, and leaves no file', async () => {
    const { app, primary, workers } = await clusterOf(2);
    for (const worker of workers) await worker.tell('useSignalExit');
    for (const worker of workers) await worker.tell('record', { count: 25 });
    for (const { pid } of workers) process.kill(pid, 'SIGTERM');
    await Promise.all(workers.map(({ exited }) => exited));
    await primary.printed(/^a .* 50$/m);
    expect(app.leftInTmp()).toEqual([]);
  });

  test('in a crash, as the only one, logs its table and leaves the totals to its replacement', async () => {
    const { app, primary, workers } = await clusterOf(1);
    let [worker] = workers;
    for (const count of [5, 7]) {
      worker.tell('recordAndCrash', { count });
      await worker.exited;
      await primary.printed(new RegExp(`^a .* ${count}$`, 'm'));
      worker = await primary.fork();
    }
    expect(await sampleAt(await worker.tell('url'))).toBe(12);
    await worker.tell('shutdown');
    expect(primary.stdout.match(/Statistics from/g)).toHaveLength(2);
    expect(app.leftInTmp()).toEqual([]);
  });
});
