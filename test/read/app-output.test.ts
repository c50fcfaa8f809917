import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { build, encodeIntoCompressedBase64, HistogramLogWriter } from 'hdr-histogram-js';
import { describe, expect, test } from 'vitest';
import { forEachValue } from '../../src/read/hdr-values';
import { runCommand } from '../cli/run-command';
import { folderWith, projectWith } from '../support/folders';
import { runNode } from '../support/processes';
import { fixture, read } from './read';

const TIME = '2026-01-01T00:00:07.000Z';
const SLOW = fixture('slow-v1.txt');
const COUNTS = { 'café, au lait': 1, checkout: 4 };
const LOGS = [
  ...['periods-v1.jsonl', 'intervals-v1.hlog', 'each-v1.txt', 'each-v1.jsonl', 'each-v1.csv'],
  ...['slow-v1.txt', 'slow-v1.jsonl', 'slow-objects-v1.jsonl'],
];
const each = { time: TIME, logger: 'app', tag: 'db', message: 'done', durationMs: 12, count: 1 };

const APP_PRINTS = [
  '{"level":30,"time":1766338720416,"tag":"db","durationMs":12,"msg":"done"}',
  JSON.stringify({ level: 'info', ...each }),
  JSON.stringify({ ...each, userId: 5 }),
  JSON.stringify({ ...each, durationMs: '12ms' }),
  JSON.stringify({ ...each, percentile: 'high', time: 'today' }),
  JSON.stringify({ speed4j: '0.1.0', tag: 'db', suppressed: true }),
  JSON.stringify({ logger: 'app', start: 1, end: 2, tags: ['new'], title: 'sale' }),
  JSON.stringify({ order: { items: [1, 2], tag: 'db', durationMs: 3 } }, null, 2),
  inspect([each, each]),
  `${TIME},GET,/users,10.0.0.1,12,200`,
  `time,tag,durationMs,count\n${TIME},db,12,1\n${TIME},db,1.000.000,1`,
  'tag,durationMs\ndb,12',
  '2026-01-01 00:00:07 "GET /" "curl" 0.012',
  '2026-13-45T00:00:07.000+0000 is no date',
  'Statistics from 3 shops',
  'Tag=v1.2,1.000,2.000,3.000,deployed',
  new Error('boom').stack,
  '{\n[\n  "cut",',
  '[1,2,3]\nnull\n42\n"text"\n]',
  '\0\0\0 \u001b[2K\u001b[31mred',
];

const json = (make) => (line) => JSON.stringify(make(line));
const COLLECTORS = {
  'Docker Compose': (line) => `\u001b[36mweb-1  | \u001b[0m${line}`,
  'docker logs -t': (line) => `2026-01-01T00:00:07.123456789Z ${line}`,
  "Docker's files": json((line) => ({ log: `${line}\n`, stream: 'stdout', time: TIME })),
  "Kubernetes' files": (line) =>
    `${TIME} stdout P ${line.slice(0, 30)}\n${TIME} stdout F ${line.slice(30)}`,
  'kubectl --prefix': (line) => `[pod/web-7d4b9c-x2x/web] ${line}`,
  pm2: (line) => `0|web      | 2026-01-01T00:00:07: ${line}`,
  journalctl: (line) => `Jan 01 00:00:07 host node[4242]: ${line}`,
  'journalctl -o json': json((line) => ({ PRIORITY: '6', MESSAGE: line })),
  'journalctl -o short-monotonic': (line) => `[ 1234.567890] host node[1]: ${line}`,
  syslog: (line) => `<14>1 ${TIME} host web 42 - [meta id="1"] ${line}`,
  Heroku: (line) => `2026-01-01T00:00:07.123456+00:00 app[web.1]: ${line}`,
  Lambda: (line) => `${TIME}\t8f507cfc-1b2a\tINFO\t${line}`,
  foreman: (line) => `00:00:07 web.1  | ${line}`,
  concurrently: (line) => `[0] ${line}`,
  'grep -Hn': (line) => `logs/app.log:12:${line}`,
  'Fluent Bit': (line) => `[0] web: [1767225607.000000000, ${JSON.stringify({ log: line })}]`,
};

describe.each(LOGS)('%s', (name) => {
  const text = fixture(name);

  test('gives the same result whatever else the app prints', async () => {
    const { snapshots } = await read(text);
    for (const printed of APP_PRINTS) {
      const mixed = `${printed}\n${text}${printed}\n`;
      // Under our CSV header, a row with our columns is ours.
      if (name.endsWith('.csv') && printed.startsWith(TIME)) continue;
      expect((await read(mixed)).snapshots, printed).toEqual(snapshots);
    }
  });

  test('is read behind what collectors and process managers put before it', async () => {
    const { snapshots } = await read(text);
    for (const [tool, wrap] of Object.entries(COLLECTORS)) {
      expect((await read(text.replace(/.+/g, wrap))).snapshots, tool).toEqual(snapshots);
    }
    const pm2Json = JSON.stringify({ message: text, type: 'out', app_name: 'web' });
    expect((await read(pm2Json)).snapshots).toEqual(snapshots);
  });
});

test("a line that may be the app's counts where nothing speaks against it", async () => {
  const rows = fixture('each-v1.csv').replace(/.*\n/, '');
  expect((await read(rows)).counts).toEqual(COUNTS);
  const collected = (name) => fixture(name).replace(/}$/gm, ',"host":"web1"}');
  const both = await read(collected('each-v1.jsonl') + collected('slow-v1.jsonl'));
  expect(both.counts).toEqual(COUNTS);
  expect(both.snapshot.slowOnly).toBeUndefined();
  expect((await read(rows + SLOW)).notes).toContain("5 lines had the look of an each logger's");
});

test("a file with only the app's output does not cost the other files", async () => {
  expect((await read(['listening\nStatistics from 3 shops\n', SLOW])).counts).toEqual(COUNTS);
});

describe('large input', () => {
  test.each([
    ['zeros within a line', () => `${'x\0'.repeat(10)}${'\0'.repeat(70e6)}`],
    ['many runs of zeros', () => `${' '.repeat(600)}${'x\0'.repeat(100_000)}`],
    ['printed objects', () => '{\n  id: 1\n}\n{\n  "id": 1,\n'.repeat(30_000)],
    ['open brackets', () => `${'[\n'.repeat(100_000)}${'{"a":'.repeat(100_000)}\n`],
    ['a line over the limit', () => `${'x'.repeat(68e6)}\n`],
  ])('%s cost no line of ours', async (_, make) => {
    expect((await read(make() + SLOW)).counts).toEqual(COUNTS);
  });

  test('a 30 MB tag is cut in JSON, and left out with a note in text', async () => {
    const tag = 'x'.repeat(30e6);
    const { snapshot } = await read(JSON.stringify({ ...each, tag }));
    expect(snapshot.tags[0].tag.length).toBeLessThanOrEqual(256);
    const { counts, notes } = await read(
      `${SLOW.split('\n')[0].replace('checkout', tag)}\n${SLOW}`,
    );
    expect(counts).toEqual(COUNTS);
    expect(notes).toContain('f0:1: the line is over 1 MB');
  });

  test('histograms with huge ranges are read in a small heap', async () => {
    const histogram = build({ highestTrackableValue: 2 ** 52, numberOfSignificantValueDigits: 5 });
    histogram.recordValue(5000);
    const encoded = encodeIntoCompressedBase64(histogram);
    const lines = Array.from({ length: 4000 }, (_, at) => `${at}.000,1.000,5.000,${encoded}\n`);
    const cwd = folderWith({ 'huge.hlog': lines.join('') });
    const { stdout } = await runCommand(['report', 'huge.hlog', '--hdr-unit', 'us', '--json'], {
      cwd,
      env: { NODE_OPTIONS: '--max-old-space-size=64' },
    });
    expect(JSON.parse(stdout).tags).toMatchObject([{ count: 4000, avgMs: 5 }]);
  });
});

describe("HdrHistogram's library", () => {
  test.each([1, 2, 3, 5])('and our decoder agree at %i digits', (digits) => {
    const options = { lowestDiscernibleValue: digits, numberOfSignificantValueDigits: digits };
    const histogram = build({ ...options, highestTrackableValue: 1e12 });
    const expected = new Map();
    for (let value = 1; value < 1e12; value = Math.ceil(value * 1.37)) {
      histogram.recordValueWithCount(value, 300);
      const middle = histogram.medianEquivalentValue(value);
      expected.set(middle, (expected.get(middle) ?? 0) + 300);
    }
    const found = new Map();
    const bytes = Buffer.from(encodeIntoCompressedBase64(histogram), 'base64');
    forEachValue(bytes.subarray(8), (value, count) => found.set(value, count));
    expect(found).toEqual(expected);
  });

  test('writes intervals without times, which count', async () => {
    let log = '';
    const writer = new HistogramLogWriter((text) => {
      log += text;
    });
    for (const value of [10, 30]) {
      const histogram = build();
      histogram.recordValue(value);
      writer.outputIntervalHistogram(histogram);
    }
    const { snapshot, notes } = await read(log, { hdrUnit: 'ms' });
    expect(snapshot.tags).toMatchObject([{ count: 2, avgMs: 20 }]);
    expect(notes).not.toContain('torn');
    await expect(read(log, { hdrUnit: 'ms', from: 1 })).rejects.toThrow('has no time');
  });
});

async function run(cwd, ...args) {
  const { stdout, stderr } = await runCommand([...args, '--json'], { cwd });
  expect(stdout, stderr).not.toBe('');
  return JSON.parse(stdout);
}

test.each(['slow-causes-v1.txt', 'slow-causes-v1.jsonl', 'slow-objects-v1.jsonl'])(
  'why reads the causes in %s',
  async (name) => {
    const { findings } = await run(folderWith({ log: fixture(name) }), 'why', 'log');
    expect(findings).toMatchObject([
      { kind: 'query', name: 'select * from items where order_id = ?', timings: 4, lostMs: 96 },
      { kind: 'gc', timings: 1, lostMs: 0.5 },
    ]);
  },
);

test.each([
  ['pino', 'pino()'],
  ['pino with nestedKey', "pino({ nestedKey: 'data', messageKey: 'text' })"],
  ['winston', 'winstonWith(format.combine(format.timestamp(), format.json()))'],
  ['winston with metadata', 'winstonWith(format.combine(format.metadata(), format.json()))'],
  ["winston's simple format", 'winstonWith(format.combine(format.colorize(), format.simple()))'],
])('report and why read the records that %s wrote', async (_, logger) => {
  const cwd = projectWith({}, ['pino', 'winston']);
  const app = `
    const pino = require('pino');
    const { createLogger, format, transports } = require('winston');
    const { StopWatchFactory } = require('speed4j');
    const { ManualClock } = require('speed4j/testing');
    const winstonWith = (format) => createLogger({ format, transports: [new transports.Console()] });
    const output = ${logger};
    const clock = new ManualClock();
    const common = { clock, output, format: 'object' };
    const slowLog = { format: 'object', alwaysMs: 100 };
    const web = StopWatchFactory.getInstance({ name: 'web', ...common, slowLog });
    const jobs = StopWatchFactory.getInstance({ name: 'jobs', ...common, type: 'each' });
    output.info({ tag: 'db', durationMs: 12, message: 'done' });
    for (const ms of [10, 20, 300]) {
      const checkout = web.getStopWatch('checkout');
      const pay = checkout.child('pay');
      clock.advance(ms);
      pay.stop();
      checkout.stop();
      jobs.time('mail', () => clock.advance(ms));
    }
    StopWatchFactory.shutdown();`;
  writeFileSync(join(cwd, 'app.cjs'), app);
  writeFileSync(join(cwd, 'log'), (await runNode(['app.cjs'], { cwd })).stdout);
  expect(readFileSync(join(cwd, 'log'), 'utf8')).toContain('"speed4j":"slow"');

  const all = { count: 3, avgMs: 110, maxMs: 300 };
  expect((await run(cwd, 'report', 'log', '--logger', 'jobs')).tags).toMatchObject([all]);
  expect((await run(cwd, 'report', 'log', '--logger', 'web')).tags).toMatchObject([all]);
  const slow = await run(cwd, 'report', 'log', '--kind', 'slow');
  expect(slow.tags).toMatchObject([{ count: 1, maxMs: 300 }]);
  expect((await run(cwd, 'why', 'log')).findings).toMatchObject([
    { kind: 'step', name: 'pay', timings: 1, lostMs: 300, tags: ['checkout'] },
  ]);
});
