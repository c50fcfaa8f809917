import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { projectWith } from '../support/folders';
import { servedLogger } from '../support/loggers';
import { CLI, runNode, startNode } from '../support/processes';

const why = (...args) => runNode([CLI, 'why', ...args], { env: { NO_COLOR: '1', TZ: 'UTC' } });
const findingsOf = async (...args) => JSON.parse((await why(...args, '--json')).stdout);

/** Imports that are usually quick. Three meet an N+1 of steps, and one sleeps. */
async function imports(slowLog = {}) {
  const logger = await servedLogger({ slowLog: { alwaysMs: 100, ...slowLog } });
  const { factory, clock, folder, slow } = logger;
  const play = (inserts, sleepMs = 0) => {
    const stopWatch = factory.getStopWatch('import', 'a.csv');
    for (let i = 0; i < inserts; i++) {
      const insert = stopWatch.child('insert');
      clock.advance(5);
      insert.stop();
    }
    clock.advance(sleepMs);
    stopWatch.stop();
    clock.advance(60);
  };
  for (const inserts of [2, 2, 2, 42, 42, 62]) play(inserts);
  play(2, 150);
  await factory.flush();
  const file = join(folder, 'slow.log');
  writeFileSync(file, `${slow.lines.join('\n')}\n`);
  return { ...logger, file };
}

describe('for a stopwatch that is not a request', () => {
  test.each(['text', 'json'])('the app and its %s log give the same findings', async (format) => {
    const { url, file } = await imports({ format });
    for (const { findings } of await Promise.all([findingsOf(url), findingsOf(file)])) {
      expect(findings).toMatchObject([
        { kind: 'step', name: 'insert', timings: 3, lostMs: 700, tags: ['import'] },
        { kind: 'other', timings: 1, lostMs: 150 },
      ]);
    }
  });

  test('each finding has its cost, its tags, an example and advice', async () => {
    const { url } = await imports();
    const { stdout, code } = await why(url, '--top', '1');
    expect(code).toBe(0);
    expect(stdout.replace(/since \d{4}-\d\d-\d\d \d\d:\d\d:\d\d/, 'since THEN')).toBe(
      `1. Slow step: insert
   Lost     700 ms (82%) in 3 timings, since THEN
   Tags     import (3)
   Example  import a.csv took 310 ms
            62 × step insert took 310 ms; usually 2 × and 10 ms
   Try      Time the parts of this step to see which of them grew.

1 more finding lost 150 ms; --top shows more.
`,
    );
  });

  test('it says what the rate cap has kept out of its totals', async () => {
    const { url, file } = await imports({ maxPerSecond: 1 });
    for (const { stdout } of await Promise.all([why(url), why(file)])) {
      expect(stdout).toContain('These totals leave out 3 slow timings past slowLog.maxPerSecond.');
    }
  });
});

test('a missing file, and a URL among files, are errors of one line', async () => {
  const [missing, mixed] = await Promise.all([why('none.log'), why('http://127.0.0.1:1', 'a')]);
  expect(missing.stderr).toMatch(/^speed4j: .*none\.log.*\n$/);
  expect(mixed.stderr).toBe('speed4j: give either one URL or files\n');
  expect([missing.code, mixed.code]).not.toContain(0);
});

test("in a merged app, each worker's culprits, victims and hung jobs are one finding", async () => {
  const cwd = projectWith({
    'speed4j.yaml': `
server: { port: 0 }
loggers:
  jobs: { mode: quiet, slowLog: { output: slow.log, alwaysMs: 300, hungAfter: 4s } }`,
    'app.js': `
      const cluster = require('node:cluster');
      if (cluster.isPrimary) return void [cluster.fork(), cluster.fork()];
      const jobs = require('speed4j').StopWatchFactory.getInstance('jobs');
      const { setTimeout: sleep } = require('node:timers/promises');
      jobs.getStopWatch('sync').child('lock');
      const victim = jobs.getStopWatch('mail');
      setTimeout(async () => {
        jobs.time('render', () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000));
        await sleep(1);
        victim.stop();
      }, 5);
      process.on('disconnect', () => process.exit());`,
  });
  const app = startNode([CLI, 'run', '--', process.execPath, 'app.js'], { cwd, detached: true });
  try {
    const [, url] = await app.printed(/dashboard is at (\S+)/);
    const named = async () =>
      (await findingsOf(url)).findings.filter(({ kind }) => kind !== 'starved');
    await expect.poll(named, { interval: 500, timeout: 60_000 }).toMatchObject([
      { kind: 'code', by: 'render', timings: 4, victims: 2 },
      { kind: 'step', name: 'lock', timings: 0, hung: 2, tags: ['sync'] },
    ]);
  } finally {
    process.kill(-app.child.pid, 'SIGTERM');
    await app.ended;
  }
});
