import { expect, test } from 'vitest';
import { admin, appWith, byRole, clusterOf, launch } from '../../merge/app';
import { projectWith } from '../../support/folders';
import { runNode } from '../../support/processes';
import { commandJson, countsOf } from './stored';

const SETTINGS = { top: 'history: {}', logger: 'slowLog: { alwaysMs: 500, minMs: 500 }' };

async function startAlone(app) {
  const run = launch(app, 'worker.cjs');
  return Object.assign(run, { url: await run.tell('url') });
}

test('what was stored before a kill -9 is there after it', async () => {
  const app = appWith({ ...SETTINGS, period: '1s' });
  const first = await startAlone(app);
  await first.tell('record', { count: 7, ms: 600 });
  const stored = async (url) => [
    countsOf(await admin(url, 'GET', '/report?format=json&from=1h')),
    (await admin(url, 'GET', '/findings?from=1h')).findings.map(({ timings }) => timings),
  ];
  await expect.poll(() => stored(first.url)).toEqual([{ a: 7 }, [7]]);
  first.child.kill('SIGKILL');
  await first.ended;
  expect(countsOf(await commandJson(app.folder, 'report', '.speed4j'))).toEqual({ a: 7 });
  const second = await startAlone(app);
  expect(await stored(second.url)).toEqual([{ a: 7 }, [7]]);
});

test('each timing is stored once through a killed hub and one that ends', async () => {
  const { app, workers, url } = await clusterOf(3, SETTINGS);
  let left = workers;
  for (const end of ['SIGKILL', 'SIGTERM']) {
    for (const worker of left) await worker.tell('record', { count: 2, ms: 600 });
    await admin(url, 'POST', '/flush');
    const { hub, others } = await byRole(left);
    for (const worker of others) await worker.tell('record', { tag: 'late' });
    process.kill(hub.pid, end);
    await hub.exited;
    left = others;
    await expect.poll(async () => (await byRole(left)).hub).toBeDefined();
  }
  await admin(url, 'POST', '/flush');
  const counts = { a: 10, late: 3 };
  expect(countsOf(await admin(url, 'GET', '/report?format=json&from=1h'))).toEqual(counts);
  expect(countsOf(await commandJson(app.folder, 'report', '.speed4j'))).toEqual(counts);
  expect((await admin(url, 'GET', '/slow?from=1h')).entries).toHaveLength(10);
  const { restarts } = await admin(url, 'GET', '/dashboard/timeline?range=1h');
  expect(restarts.map(({ takeover }) => takeover)).toEqual([false, true, true]);
});

test('two apps that are not merged can share a folder', async () => {
  const app = appWith({ top: 'history: {}\nmerge: false' });
  const runs = await Promise.all([startAlone(app), startAlone(app)]);
  for (const run of runs) await run.tell('record', { count: 3 });
  await Promise.all(runs.map((run) => run.tell('flush')));
  expect(countsOf(await admin(runs[0].url, 'GET', '/report?format=json&from=1h'))).toEqual({
    a: 6,
  });
});

test('a disk that fills in the middle of a line harms neither the app nor the history', async () => {
  // A limit on the size of files cuts a write short, and fails the next, as a full disk does.
  const app = appWith({ top: 'history: {}\nmerge: false', ulimit: '-f 8' });
  const full = await startAlone(app);
  for (const _ of [1, 2]) {
    await full.tell('recordTags', { tags: 100 });
    expect((await full.tell('flush')).tags).toHaveLength(100);
  }
  const { state } = await admin(full.url, 'GET');
  expect(state.dropped.output).toBeGreaterThan(100);
  void full.tell('recordAndExit');
  const { code, stderr } = await full.ended;
  expect([code, stderr.match(/cannot write the history/g).length]).toEqual([0, 1]);

  const next = await startAlone({ ...app, ulimit: '' });
  await next.tell('record', { tag: 'after' });
  await next.tell('flush');
  const counts = countsOf(await admin(next.url, 'GET', '/report?format=json&from=1h'));
  expect(counts.after).toBe(1);
  expect(counts.t0).toBeGreaterThan(0);
});

test('the work on the folder grows no faster than the number of loggers', async () => {
  const app = `const fs = require('node:fs');
    let looks = 0;
    for (const [object, name] of [[fs, 'lstatSync'], [fs.Dir.prototype, 'readSync']]) {
      const original = object[name];
      object[name] = function (...args) { looks++; return original.apply(this, args); };
    }
    const { StopWatchFactory } = require('speed4j');
    const clock = new (require('speed4j/testing').ManualClock)();
    const all = Array.from({ length: process.argv[2] }, (_, i) =>
      StopWatchFactory.getInstance({ name: 'n' + i, mode: 'quiet', history: {}, clock }));
    for (const factory of all) factory.record('a', 1);
    Promise.all(all.map((factory) => factory.flush())).then(() => console.log(looks));`;
  const looksOf = async (loggers) =>
    Number((await runNode(['app.cjs', loggers], { cwd: projectWith({ 'app.cjs': app }) })).stdout);
  const few = await looksOf('40');
  expect(few).toBeGreaterThan(40);
  expect(await looksOf('400')).toBeLessThan(few * 15);
});
