import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { folderWith, projectWith, ROOT } from '../support/folders';
import { runNode } from '../support/processes';
import { expectRefusal, runCommand } from './run-command';

const PERIODS = readFileSync(join(ROOT, 'test/store/fixtures/periods-v1.jsonl'), 'utf8');

test("three processes' files merge to exact counts, and percentiles within 1%", async () => {
  const cwd = projectWith({
    'host.cjs': `
      const { StopWatchFactory } = require('speed4j');
      const host = Number(process.argv[2]);
      const files = { periodLog: 'periods/' + host, hdrLog: 'hdr/' + host, totalsFile: 'totals/' + host };
      const factory = StopWatchFactory.getInstance({ name: 'http', mode: 'quiet', ...files });
      let seed = host;
      const random = () => (seed = (seed * 16807) % 2147483647) / 2147483647;
      (async () => {
        const raw = [];
        for (let i = 1; i <= 3333 * host; i++) {
          raw.push(10 ** (host - 2 + 3 * random() ** 2));
          factory.record('GET /a, b', raw.at(-1));
          if (i % 1000 === 0) await factory.flush();
        }
        console.log(JSON.stringify(raw));
      })();`,
  });
  const hosts = await Promise.all(['1', '2', '3'].map((n) => runNode(['host.cjs', n], { cwd })));
  const raw = hosts.flatMap(({ stdout }) => JSON.parse(stdout)).sort((a, b) => a - b);
  const avgMs = raw.reduce((sum, ms) => sum + ms) / raw.length;
  const stddevMs = Math.sqrt(raw.reduce((sum, ms) => sum + (ms - avgMs) ** 2, 0) / raw.length);
  const percentiles = [1, 25, 50, 90, 99, 99.9];

  for (const kind of ['periods', 'totals', 'hdr']) {
    const files = readdirSync(join(cwd, kind)).map((name) => join(kind, name));
    const flags = ['--json', '--strict', '--percentiles', percentiles.join()];
    const [row] = JSON.parse(
      (await runCommand(['report', ...files, ...flags], { cwd })).stdout,
    ).tags;
    expect(row).toMatchObject({ tag: 'GET /a, b', count: 19_998 });
    for (const p of percentiles) {
      const exact = raw[Math.ceil((p * raw.length) / 100) - 1];
      expect(Math.abs(row.percentilesMs[p] / exact - 1)).toBeLessThan(0.01);
    }
    if (kind === 'hdr') continue;
    expect(row).toMatchObject({ minMs: raw[0], maxMs: raw.at(-1) });
    expect(row.avgMs).toBeCloseTo(avgMs, 7);
    expect(row.stddevMs).toBeCloseTo(stddevMs, 7);
  }
});

test('it reads gzip from standard input, within a range and by filter', async () => {
  const flags = ['--to', '2026-01-01T01:00:30+01:00', '--priority', 'ch*=2', '--min-priority', '1'];
  expect(await runCommand(['report', '-', ...flags], { input: gzipSync(PERIODS) })).toMatchObject({
    code: 0,
    stderr: '',
    stdout: `Statistics from 2026-01-01T00:00:00.000+0000 to 2026-01-01T00:00:30.000+0000
Tag       Avg(ms)      Min      Max  Std Dev     50th     95th     99th    Count
checkout    20.00    10.00    30.00     8.16    19.99    30.00    30.00        3
`,
  });
});

test("the output's ending picks the format, and the page carries the notes", async () => {
  const cwd = folderWith({ p: `${PERIODS}{"speed4j":1,"ki` });
  const { stdout, stderr } = await runCommand(['report', 'p', '-o', 'out/r.html'], { cwd });
  expect(stdout).toBe('');
  expect(stderr).toMatch(/^speed4j: p:4: this line is torn/);
  expect(readFileSync(join(cwd, 'out/r.html'), 'utf8')).toMatch(/p:4: this line is torn.*<svg/s);
});

test('a large file shows progress, on stderr', async () => {
  const line = `2026-01-01T00:00:00.000+0000 "a" "${'m'.repeat(2000)}" 1.000\n`;
  const cwd = folderWith({ big: line.repeat(10_000) });
  const { stdout, stderr } = await runCommand(['report', 'big', '--json'], { cwd });
  expect(JSON.parse(stdout).tags[0].count).toBe(10_000);
  expect(stderr).toMatch(/ of 20\S* MB \(100%\)/);
});

test.each([
  [['missing'], 'missing: there is no such file'],
  [['.'], 'this is a folder'],
  [['p', '--from', '2026-02-30'], 'it must be like'],
  [['p', '--from', '1h', '--to', '2h'], '--from must be before --to'],
  [['p', '--logger', 'db'], 'the loggers are: "http"'],
  [['p', '-o', './p'], 'would overwrite'],
])('report %j is refused', async (args, message) => {
  const cwd = folderWith({ p: PERIODS });
  await expectRefusal(runCommand(['report', ...args], { cwd }), message);
});

test.each(['top', 'slow', 'set', 'report', 'compare'])(
  '%s has help with examples',
  async (name) => {
    const { code, stdout } = await runCommand([name, '--help']);
    expect(code).toBe(0);
    expect(stdout).toContain(`Examples:\n  speed4j ${name}`);
  },
);
