import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { StopWatchFactory } from 'speed4j';
import { MemoryOutput } from 'speed4j/testing';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { projectWith, ROOT } from '../support/folders';
import { isolateAgent } from '../support/loggers';
import { runNode } from '../support/processes';

const CONFIG = 'server: { port: 0 }\nloggers:\n  a: { period: 24h }\n';
const RECORD = "StopWatchFactory.getInstance('a').record('job', 1);";
const SCRAPE = `StopWatchFactory.serverUrl().then((url) => fetch(url + '/metrics')).then((r) => r.text())
  .then((text) => console.log(text.match(/^speed4j_duration_seconds_count.*/m)[0]));`;

async function expectOneAgent(cwd, script, count) {
  const { stdout, stderr } = await runNode([script], { cwd });
  expect(stderr).toBe('');
  expect(stdout).toMatch(`speed4j_duration_seconds_count{logger="a",tag="job"} ${count}\n`);
  expect(stdout.match(/^job .* (\d+)$/gm)).toEqual([expect.stringMatching(` ${count}$`)]);
}

describe('there is one agent in a process', () => {
  test('that loads the package by import, by require, and again after clearing the cache', async () => {
    const script = `import { createRequire } from 'node:module';
      import { StopWatchFactory } from 'speed4j';
      const require = createRequire(import.meta.url);
      ${RECORD}
      for (let i = 0; i < 20; i++) {
        const { StopWatchFactory } = require('speed4j');
        StopWatchFactory.getInstance({ name: 'a', percentiles: [50] }).record('job', 1);
        for (const path of Object.keys(require.cache)) if (path.includes('/dist/')) delete require.cache[path];
      }
      ${SCRAPE}`;
    await expectOneAgent(projectWith({ 'app.mjs': script, 'speed4j.yaml': CONFIG }), 'app.mjs', 21);
  });

  test('that has two esbuild bundles, one of each format, and no node_modules', async () => {
    const source = (code) => `import { StopWatchFactory } from 'speed4j'; ${code}`;
    const cwd = projectWith({
      'speed4j.yaml': CONFIG,
      'one.js': source(RECORD),
      'two.js': source(RECORD + SCRAPE),
      'app.mjs': "await import('./one.cjs'); await import('./two.mjs');",
    });
    const options = { absWorkingDir: cwd, bundle: true, platform: 'node', minify: true };
    const js =
      "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);";
    const builds = [
      buildSync({ ...options, entryPoints: ['one.js'], outfile: 'one.cjs' }),
      buildSync({
        ...options,
        entryPoints: ['two.js'],
        outfile: 'two.mjs',
        format: 'esm',
        banner: { js },
      }),
    ];
    expect(builds.flatMap(({ warnings }) => warnings)).toEqual([]);
    rmSync(join(cwd, 'node_modules'), { recursive: true });
    await expectOneAgent(cwd, 'app.mjs', 2);
  });
});

test('a standalone stopwatch loads no dependency, and a quiet logger none either', async () => {
  const script = `const { StopWatch, StopWatchFactory } = require('speed4j');
    new StopWatch().stop().toString();
    StopWatchFactory.getInstance({ name: 'a', mode: 'quiet' }).record('a', 1);
    console.log(JSON.stringify(Object.keys(require.cache).filter((path) => path.includes('node_modules'))));`;
  const { stdout } = await runNode(['app.cjs'], { cwd: projectWith({ 'app.cjs': script }) });
  expect(JSON.parse(stdout)).toEqual([]);
});

test('it works under Jest, with real and fake timers', async () => {
  const cwd = projectWith({
    'package.json': '{ "jest": { "transform": {} } }',
    'speed4j.yaml': CONFIG,
    'app.test.js': `const { StopWatchFactory } = require('speed4j');
      const { MemoryOutput } = require('speed4j/testing');
      afterEach(() => StopWatchFactory.shutdown());
      test.each([['useRealTimers'], ['useFakeTimers']])('%s', async (timers) => {
        jest[timers]();
        const output = new MemoryOutput();
        const factory = StopWatchFactory.getInstance({ name: 'a', output, slowLog: { output: 'slow.log', alwaysMs: 0 } });
        factory.getStopWatch().stop('job');
        if (timers === 'useFakeTimers') jest.runAllTimers();
        else expect((await fetch(await StopWatchFactory.serverUrl() + '/metrics')).status).toBe(200);
        expect((await factory.flush()).tags[0].count).toBe(1);
        expect(output.text).toMatch(/^job/m);
        expect(require('node:fs').readFileSync('slow.log', 'utf8')).toMatch('"job"');
      });`,
  });
  const jest = join(ROOT, 'node_modules/jest/bin/jest.js');
  const { code, stderr } = await runNode([jest, '--no-cache', '--detectOpenHandles'], { cwd });
  expect(stderr).toMatch(/2 passed, 2 total/);
  expect(stderr).not.toMatch(/open handle|torn down/);
  expect(code).toBe(0);
});

test("it works under Vitest's fake timers", async () => {
  isolateAgent();
  vi.useFakeTimers({ now: 0 });
  onTestFinished(() => vi.useRealTimers());
  const output = new MemoryOutput();
  const factory = StopWatchFactory.getInstance({
    name: 'a',
    output,
    maxTags: 5000,
    server: { port: 0 },
  });
  for (let i = 0; i < 5000; i++) factory.getStopWatch().stop(`tag ${i}`);
  vi.runAllTimers();
  vi.setSystemTime(-1e9);
  const { start, end, tags } = await factory.flush();
  expect(tags).toHaveLength(5000);
  expect(end).toBeGreaterThanOrEqual(start);
  expect(await StopWatchFactory.serverUrl()).toMatch('http://');
});
