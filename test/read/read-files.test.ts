import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build, HistogramLogWriter } from 'hdr-histogram-js';
import { formatSnapshot } from 'speed4j';
import { describe, expect, test } from 'vitest';
import { eachLine } from '../../src/report/each-line';
import { filterOf } from '../../src/report/render';
import { slowLine, suppressedLine } from '../../src/slowlog/lines';
import { LineDecoder } from '../../src/text/line-decoder';
import { folderWith } from '../support/folders';
import { fixture, read, readFiles } from './read';

const START = Date.UTC(2026, 0, 1);
const TIMINGS = [10, 20, 30, 40, 0.5].map((durationMs, index) => ({
  time: START + index * 1000,
  tag: durationMs < 1 ? 'café, au lait' : 'checkout',
  message: 'say "hi"; count=9',
  durationMs,
  count: 1,
}));
const joined = (lines) => `${lines.join('\n')}\n`;
const each = (format, timings = TIMINGS) => joined(timings.map((t) => eachLine('http', t, format)));
const slow = (format) =>
  joined(
    TIMINGS.map(({ count: _, ...timing }) =>
      slowLine({ ...timing, logger: 'http', percentile: 99, thresholdMs: 0.1 }, format),
    ),
  );
const FILES = {
  periods: fixture('periods-v1.jsonl'),
  totals: fixture('totals-v1.jsonl'),
  intervals: fixture('intervals-v1.hlog'),
  'each as text': fixture('each-v1.txt'),
  'each as JSON': fixture('each-v1.jsonl'),
  'each as CSV': fixture('each-v1.csv'),
  'slow as text': fixture('slow-v1.txt'),
  'slow as JSON': fixture('slow-v1.jsonl'),
};
const COUNTS = { 'café, au lait': 1, checkout: 4 };

const utf16 = (text) => Buffer.from(text, 'utf16le');
const SAVED_AGAIN = {
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  CR: (text) => text.replaceAll('\n', '\r'),
  'CR CR LF': (text) => text.replaceAll('\n', '\r\r\n'),
  'no last line break': (text) => text.trimEnd(),
  colours: (text) => text.replace(/.+/g, '\u001b[32m$&\u001b[0m'),
  'a byte-order mark': (text) => `\ufeff${text}`,
  'UTF-16': (text) => utf16(`\ufeff${text.replaceAll('\n', '\r\n')}`),
  'UTF-16 without a mark': utf16,
  'UTF-16 big-endian': (text) => utf16(`\ufeff${text}`).swap16(),
  'UTF-32': (text) =>
    Buffer.from(Uint32Array.from(`\ufeff${text}`, (c) => c.codePointAt(0)).buffer),
  'Windows-1252': (text) => Buffer.from(text, 'latin1'),
  'gzip of UTF-16': (text) => gzipSync(utf16(`\ufeff${text}`)),
};

describe.each(Object.entries(FILES))('%s', (_, text) => {
  test('gives the timings, in any encoding and with any line ending', async () => {
    const { counts, snapshots, snapshot } = await read(text);
    expect(counts).toEqual(COUNTS);
    expect(Math.abs(snapshot.tags[1].avgMs / 25 - 1)).toBeLessThan(0.004);
    expect(Math.abs(snapshot.tags[1].percentilesMs[50] / 20 - 1)).toBeLessThan(0.01);
    for (const [how, save] of Object.entries(SAVED_AGAIN)) {
      expect((await read(save(text))).snapshots, how).toEqual(snapshots);
    }
  });

  test('loses a torn last line alone, and takes no wrong number from it', async () => {
    const lastStart = text.lastIndexOf('\n', text.length - 2) + 1;
    const whole = (await read(text)).snapshot.tags;
    const without = (await read(text.slice(0, lastStart))).snapshot.tags;
    for (let end = text.length - 1; end > lastStart; end -= end > text.length - 40 ? 1 : 9) {
      const { snapshot, notes } = await read(text.slice(0, end));
      expect(snapshot.tags).toEqual(notes.includes('torn') ? without : whole);
    }
  });

  test('never counts a copy silently', async () => {
    const again = read([text, gzipSync(text.replaceAll('\n', '\r\n'))]);
    if (!text.includes('"seq"')) await expect(again).rejects.toThrow('would count twice');
    else {
      const notes = expect.stringContaining('counted only once');
      expect(await again).toMatchObject({ counts: COUNTS, notes });
    }
    expect((await read(text + text)).notes).toMatch(/counted only once|count twice/);
  });
});

test('lines are the same however the bytes are cut into chunks', () => {
  const lines = Array.from({ length: 80 }, (_, at) => `é😀 line ${at}`);
  for (const encoding of ['utf8', 'utf16le']) {
    const bytes = Buffer.from(`\ufeff${lines.join('\r\n')}`, encoding);
    const decoder = new LineDecoder();
    const read = [...bytes].flatMap((byte) => decoder.push(Buffer.of(byte)));
    expect([...read, ...decoder.end()]).toEqual(lines);
  }
});

test('a file with two names is read once, and an overlap is noted', async () => {
  const folder = folderWith({ a: FILES['each as text'] });
  symlinkSync('a', join(folder, 'b'));
  const paths = ['a', 'b'].map((name) => join(folder, name));
  const { snapshots, notes } = await readFiles(paths, { percentiles: [], filter: filterOf({}) });
  expect(snapshots[0].tags[1].count).toBe(4);
  expect(notes.join()).toContain('is the same file as');
  const tail = each('table', TIMINGS.slice(2));
  expect((await read([each('table'), tail])).notes).toContain('count twice');
  expect((await read([tail, each('table')])).notes).toContain('count twice');
});

test('two kinds of file for the same time are noted, and one can be picked', async () => {
  const both = [FILES.periods, FILES.totals];
  expect((await read(both)).notes).toContain('saved periods and saved totals cover the same');
  expect(await read(both, { kind: 'totals' })).toMatchObject({ counts: COUNTS, notes: '' });
});

test('a period belongs to the range in which it starts', async () => {
  const middle = START + 30_000;
  expect(await read(FILES.periods, { to: middle })).toMatchObject({
    counts: { checkout: 3 },
    notes: '',
  });
  expect((await read(FILES.periods, { from: middle })).counts).toEqual({ checkout: 1 });
  expect((await read(FILES.periods, { from: START + 1 })).notes).toContain('reaches over');
  await expect(read(FILES.periods, { to: START })).rejects.toThrow('run from 2026-01-01T00:00');
});

test.each(['text', 'json'])('a slow log as %s says what it lacks', async (format) => {
  const line = suppressedLine(START, 'http', { count: 7, slowestTag: 'x', slowestMs: 9 }, format);
  const { snapshot, notes, counts } = await read(`${slow(format)}${line}\n`);
  expect(counts).toEqual(COUNTS);
  expect(snapshot).toMatchObject({ slowOnly: true, suppressed: 7 });
  expect(notes).toMatch(/holds only the slow timings.*\n7 more slow timings/);
});

test('of the extras of a line, only its own count matters', async () => {
  const head = '2026-01-01T01:00:00.000+0100 99.9 "a" "" 5.000';
  const text = `${head} steps="x count=50 \\" count=60" count=3 new=[1,2]\n${head} c="y count=7"\n`;
  expect(await read(text)).toMatchObject({ counts: { a: 4 }, snapshot: { start: START } });
});

test("an app's output gives its timings once, also from inside pino's lines", async () => {
  const wrapped = each('table').replace(/.+/g, (msg) => JSON.stringify({ level: 30, msg }));
  const { counts, notes } = await read(`listening\n${wrapped}${slow('text')}{"level":30}\n`);
  expect(counts).toEqual(COUNTS);
  expect(notes).toMatch(/f0:1: this line and 1 more are.*\nslow entries are left out/);
  await expect(read(`listening\n${wrapped}`, { strict: true })).rejects.toThrow('f0:1');
});

test('CSV from a spreadsheet is read by its header, and doubtful numbers are refused', async () => {
  const csv = (row) => `sep=;\n"Tag";"Count";"DurationMs";"Time"\n${row}\n;;;\n`;
  const time = '2026-01-01T00:00:00.000Z';
  expect((await read(csv(`"'=a;b";2;1.5;${time}`))).snapshot.tags).toMatchObject([
    { tag: '=a;b', count: 2, avgMs: 1.5 },
  ]);
  const padded = await read(`tag, count, durationMs, time\n a, 1, 2, ${time}\n`);
  expect(padded.counts).toEqual({ a: 1 });
  await expect(read(csv(`a;1;1,234;${time}`))).rejects.toThrow('f0:3: durationMs is "1,234"');
  await expect(read(csv(`a;1.000;1;${time}`))).rejects.toThrow('count is "1.000"');
  await expect(read(csv('a;1;1;01/02/2026 10:00'))).rejects.toThrow('time is "01/02/2026 10:00"');
});

test('one JSON snapshot is taken as it is, and two are refused', async () => {
  const { snapshot } = await read(FILES.periods);
  const json = formatSnapshot(snapshot, { format: 'json' });
  expect((await read(json)).snapshot).toEqual(snapshot);
  expect((await read(JSON.stringify([snapshot], null, 2))).snapshot).toEqual(snapshot);
  await expect(read(json + json)).rejects.toThrow('percentiles cannot be merged');
  await expect(read([json, FILES.periods])).rejects.toThrow('percentiles cannot be merged');
  for (const format of ['table', 'csv']) {
    await expect(read(formatSnapshot(snapshot, { format }))).rejects.toThrow('set periodLog');
  }
});

test("another program's interval log needs its unit", async () => {
  let log = '';
  const writer = new HistogramLogWriter((text) => {
    log += text;
  });
  writer.outputLogFormatVersion();
  writer.outputStartTime(START);
  writer.outputLegend();
  const histogram = build({ numberOfSignificantValueDigits: 3 });
  for (let us = 1000; us <= 100_000; us += 1000) histogram.recordValue(us);
  writer.outputIntervalHistogram(histogram, 5, 6);

  await expect(read(log)).rejects.toThrow('give --hdr-unit');
  const { snapshot } = await read(log, { hdrUnit: 'us' });
  expect(snapshot).toMatchObject({ start: START + 5000, end: START + 6000 });
  expect(snapshot.tags).toMatchObject([{ tag: '[default]', count: 100 }]);
  expect(Math.abs(snapshot.tags[0].percentilesMs[50] / 50 - 1)).toBeLessThan(0.01);
  const own = await read(FILES.intervals, { hdrUnit: 'us' });
  expect(own.snapshot.tags[1].avgMs).toBeCloseTo(25, 0);
});

test.each([
  ['a wrong number', FILES.periods.replace('"count":3', '"count":5'), 'f0:2: the line is damaged'],
  ['newer periods', FILES.periods.replace('"speed4j":1', '"speed4j":2'), 'version 2'],
  ['newer intervals', FILES.intervals.replace('hdrLog version 1', 'hdrLog version 2'), 'version 2'],
  ['a damaged histogram', FILES.intervals.replace(/(HIST.{20})..../, '$1zzzz'), 'damaged'],
  ['half a gzip file', gzipSync(FILES.periods).subarray(0, 99), 'cut short'],
  ['half a JSON document', '{\n  "logger": "http",\n', 'cut short'],
  ['other text', 'one\ntwo\n', 'no line is of a periodLog'],
  ['nothing', '', 'has no timings'],
])('%s is refused', async (_, content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});
