import { existsSync, readFileSync } from 'node:fs';
import { StopWatchFactory } from 'speed4j';
import { expect, test } from 'vitest';
import { projectWith } from '../support/folders';
import { isolateAgent } from '../support/loggers';
import { runNode, startNode } from '../support/processes';

const lastCells = (text) => text.match(/[^,\n]+$/gm);

test('a CSV file gets a header when its columns change, live or between runs', async () => {
  isolateAgent();
  for (const percentile of [95, 95, 99]) {
    const settings = { name: 'csv', output: 'a.csv', format: 'csv', percentiles: [percentile] };
    StopWatchFactory.getInstance(settings).record('a', 1);
    await StopWatchFactory.getInstance('csv').flush();
    if (percentile === 95) await StopWatchFactory.shutdown();
  }
  const factory = StopWatchFactory.getInstance('csv');
  factory.configure({ percentiles: [50] });
  factory.record('a', 1);
  await factory.flush();
  expect(lastCells(readFileSync('a.csv', 'utf8')).join(' ')).toBe('p95Ms 1 1 p99Ms 1 p50Ms 1');
});

test('CSV on stdout gets a header when its columns change', async () => {
  const cwd = projectWith({
    'app.mjs': `
      import { StopWatchFactory } from 'speed4j';
      const factory = StopWatchFactory.getInstance({ name: 'app', format: 'csv' });
      for (const percentile of [95, 95, 50]) {
        factory.configure({ percentiles: [percentile] });
        factory.record('a', 1);
        await factory.flush();
      }`,
  });
  const { stdout } = await runNode(['app.mjs'], { cwd });
  expect(lastCells(stdout).join(' ')).toBe('p95Ms 1 1 p50Ms 1');
});

test.runIf(existsSync('/proc/self/cwd'))(
  'a folder under a removed one gives a warning',
  async () => {
    const cwd = projectWith({
      'app.cjs': `
      const fs = require('node:fs');
      const { StopWatchFactory } = require('speed4j');
      fs.mkdirSync('gone');
      process.chdir('gone');
      StopWatchFactory.getDefault();
      fs.rmdirSync('../gone');
      StopWatchFactory.getInstance({ name: 'app', output: '/proc/self/cwd/logs/app.log' });`,
    });
    const { code, stderr } = await runNode(['app.cjs'], { cwd });
    expect(stderr).toMatch(/cannot write to .*app\.log: ENOENT/);
    expect(code).toBe(0);
  },
);

test('a closed stdout does not end an app that has replaced its write', async () => {
  const cwd = projectWith({
    'app.mjs': `
      import { once } from 'node:events';
      import { StopWatchFactory } from 'speed4j';
      const write = process.stdout.write.bind(process.stdout);
      process.stdout.write = (text) => write(text);
      const factory = StopWatchFactory.getInstance('app');
      await once(process.stdin.resume(), 'end');
      for (let i = 0; i < 3; i++) {
        factory.record('a', 1);
        await factory.flush();
        await new Promise(setImmediate);
      }`,
  });
  const { child, ended } = startNode(['app.mjs'], { cwd });
  child.stdout.once('close', () => child.stdin.end()).destroy();
  const { code, stderr } = await ended;
  expect(stderr).toMatch(/^speed4j: cannot write to stdout: .*EPIPE.*\n$/);
  expect(code).toBe(0);
});
