import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scrape } from '../support/loggers';
import { freePort } from '../support/ports';
import { admin, appWith, byRole, clusterOf, launch, sampleAt } from './app';

const JOURNAL = /journal$/;
const FOLDER = /^speed4j-\d+$/;

/** Two or more workers that have each recorded 100 timings, which the hub has taken in. */
async function countedCluster(size, options) {
  const cluster = await clusterOf(size, options);
  for (const worker of cluster.workers) await worker.tell('record', { count: 100 });
  await expect.poll(() => sampleAt(cluster.url)).toBe(100 * size);
  return { ...cluster, ...(await byRole(cluster.workers)) };
}

/** The count in the first scrape that succeeds, as a later one could hide a fall. */
async function firstCount(url) {
  let count;
  await expect.poll(async () => (count = await sampleAt(url))).toBeDefined();
  return count;
}

const slowStateAt = async (url) => ({
  ...(await admin(url, 'GET', '/findings')),
  ...(await admin(url, 'GET', '/slow')),
  counters: Object.entries(await scrape(url)).filter(([name]) => /^speed4j_(slow|lost)/.test(name)),
});

const linesOf = (text) =>
  text
    .split('\n')
    .filter((line) => line.endsWith('}'))
    .map((line) => JSON.parse(line));

function historyLines(app) {
  const folder = join(app.folder, '.speed4j');
  return readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith('.jsonl'))
    .flatMap((name) => linesOf(readFileSync(join(folder, name), 'utf8')));
}

describe('after kill -9 of the hub, the next one', () => {
  test('writes a period that ended while the hub was stopped', async () => {
    const logger = 'output: table.log\n    format: json\n    periodLog: periods.jsonl';
    const { app, workers, url } = await clusterOf(2, { period: '1s', logger });
    const { hub, others } = await byRole(workers);
    await others[0].tell('record', { count: 5000 });
    await expect.poll(() => app.read('table.log')).toContain('"count":5000');
    process.kill(hub.pid, 'SIGSTOP');
    await others[0].tell('record', { count: 5000 });
    await others[0].tell('flush');
    process.kill(hub.pid, 'SIGKILL');
    await expect.poll(() => sampleAt(url)).toBe(10_000);
    for (const file of ['table.log', 'periods.jsonl']) {
      await expect.poll(() => app.read(file).match(/"count":5000/g)).toHaveLength(2);
    }
  });

  test('finishes a period that was half written, and writes no line twice', async () => {
    const tags = 3000;
    const logger = `output: table.log\n    periodLog: periods.jsonl\n    maxTags: ${tags}`;
    const { app, workers, url } = await clusterOf(2, { top: 'history: {}', logger });
    const { hub, others } = await byRole(workers);
    await others[0].tell('recordTags', { tags });
    await others[0].tell('flush');
    await hub.tell('dieOnceWritten', { path: 'periods.jsonl' });
    await admin(url, 'POST', '/flush').catch(() => {});
    await hub.exited;
    await others[0].tell('shutdown');

    const all = Array.from({ length: tags }, (_, i) => `t${i}`).sort();
    const tagsOf = (lines) => lines.flatMap(({ tag }) => tag ?? []).sort();
    expect(tagsOf(linesOf(app.read('periods.jsonl')))).toEqual(all);
    expect(tagsOf(historyLines(app))).toEqual(all);
    expect(app.read('table.log').match(/^t\d+/gm).sort()).toEqual(all);
  });

  test('has the findings of more entries than are kept, and goes on with the history', async () => {
    const logger = 'slowLog: { alwaysMs: 20, maxPerSecond: 1000, output: slow.log }';
    const { app, workers, url } = await clusterOf(3, { top: 'history: {}', logger });
    await workers[0].tell('hold');
    await workers[0].tell('flush');
    await workers[0].tell('record', { ms: 50, count: 300 });
    await expect.poll(() => app.read('slow.log').split('\n')).toHaveLength(302);
    const before = await slowStateAt(url);
    expect(before.findings.flatMap(({ tags }) => tags)).toContain('held');

    // The second takeover starts from the journal as the first one has compacted it.
    for (let alive = workers; alive.length > 1; ) {
      const { hub, others } = await byRole(alive);
      process.kill(hub.pid, 'SIGKILL');
      await hub.exited;
      await firstCount(url);
      expect(await slowStateAt(url)).toEqual(before);
      alive = others;
    }
    expect((await admin(url, 'GET', '/slow?from=1h')).entries).toHaveLength(301);
    const restarts = historyLines(app).filter(({ kind }) => kind === 'restart');
    expect(restarts.filter(({ takeover }) => takeover)).toHaveLength(2);
  });
});

describe('no counter falls when the hub ends normally', () => {
  test.each([
    ['its journal', JOURNAL],
    ['the whole folder', FOLDER],
  ])('right after %s was deleted', async (_, pattern) => {
    const { app, hub, url } = await countedCluster(3);
    hub.tell('removeAndExit', { paths: [app.inTmp(pattern)], count: 7 });
    await hub.exited;
    expect(await firstCount(url)).toBe(307);
  });

  test('while no file can grow, as on a full disk', async () => {
    const { primary, hub, others, url } = await countedCluster(3, { ulimit: '-f 0' });
    others[0].tell('recordAndExit', { count: 3 });
    await others[0].exited;
    hub.tell('recordAndExit', { count: 4 });
    await hub.exited;
    expect(await firstCount(url)).toBe(307);
    await others[1].tell('shutdown');
    await primary.printed(/^a .* 307$/m);
    expect(primary.stderr).toMatch(/^speed4j: cannot write \S+journal: /);
  });

  test('after node_modules was removed, and the other workers live on', async () => {
    const { app, primary, hub, others, url } = await countedCluster(3, { installed: true });
    rmSync(join(app.folder, 'node_modules'), { recursive: true });
    hub.tell('recordAndExit', { count: 7 });
    await hub.exited;
    expect(await firstCount(url)).toBe(307);
    for (const worker of others) await worker.tell('record');
    await expect.poll(() => sampleAt(url)).toBe(309);
    expect(await admin(url, 'POST', '/flush')).toMatchObject({ tags: [{ count: 309 }] });
    expect(primary.stderr).toBe('');
  });

  test('while the other worker has no free descriptor', async () => {
    const { primary, hub, others, url } = await countedCluster(2, { ulimit: '-n 128' });
    await others[0].tell('useUpDescriptors');
    hub.tell('recordAndExit', { count: 7 });
    await hub.exited;
    await others[0].tell('record');
    // The closed connection to the hub frees one descriptor, which may suffice for a takeover.
    await primary.printed(/still trying/);
    await others[0].tell('freeDescriptors');
    expect(await firstCount(url)).toBeGreaterThanOrEqual(207);
    await expect.poll(() => sampleAt(url)).toBe(208);
    expect(primary.stderr.match(/cannot reach/g)?.length ?? 0).toBeLessThan(2);
  });
});

test('a process that was alone keeps its findings when its first thread joins', async () => {
  const primary = launch(appWith({ logger: 'slowLog: { alwaysMs: 20, output: slow.log }' }));
  const main = await primary.load();
  await main.tell('hold');
  await main.tell('flush');
  const url = await main.tell('url');
  const before = await slowStateAt(url);
  expect(before.findings).toHaveLength(1);
  await (await primary.thread()).tell('url');
  await expect.poll(() => sampleAt(url, 'speed4j_processes')).toBe(2);
  expect(await slowStateAt(url)).toEqual(before);
});

test('a journal that cannot be read is not taken for an empty one', async () => {
  const { app, primary, hub, others, url } = await countedCluster(2);
  process.kill(hub.pid, 'SIGSTOP');
  // No permission keeps root from reading a file, but nobody can read a folder as one.
  const journal = app.inTmp(JOURNAL);
  renameSync(journal, join(app.tmp, 'kept'));
  mkdirSync(journal);
  process.kill(hub.pid, 'SIGKILL');
  await primary.printed(/cannot reach the app's other processes: .*; still trying/);
  expect(await sampleAt(url)).toBeUndefined();
  // Its text is in place again before the worker can look.
  const [{ pid }] = others;
  process.kill(pid, 'SIGSTOP');
  rmSync(journal, { recursive: true });
  renameSync(join(app.tmp, 'kept'), journal);
  process.kill(pid, 'SIGCONT');
  expect(await firstCount(url)).toBe(200);
  expect(primary.stderr.match(/speed4j:/g)).toHaveLength(1);
});

test('two hubs become one, with the numbers of both', async () => {
  const { app, primary, hub, others, url } = await countedCluster(2, { port: await freePort() });
  for (const { pid } of [hub, ...others]) process.kill(pid, 'SIGSTOP');
  rmSync(app.inTmp(FOLDER), { recursive: true });
  const late = await primary.fork();
  await late.tell('record', { count: 7 });
  await late.tell('flush');
  await expect.poll(() => existsSync(app.inTmp(JOURNAL))).toBe(true);
  for (const { pid } of [hub, ...others]) process.kill(pid, 'SIGCONT');

  await expect.poll(() => sampleAt(url)).toBe(207);
  await expect.poll(() => sampleAt(url, 'speed4j_processes')).toBe(3);
  for (const worker of [hub, ...others, late]) await worker.tell('shutdown');
  await primary.printed(/^a .* 207$/m);
  expect(primary.stdout.match(/Statistics from/g)).toHaveLength(1);
});
