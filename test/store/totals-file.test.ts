import fs from 'node:fs';
import { join } from 'node:path';
import { StopWatchFactory } from 'speed4j';
import { expect, test } from 'vitest';
import { Statistics } from '../../src/aggregate/statistics';
import { resolveLogger } from '../../src/config/layers';
import { ManualClock } from '../../src/host/manual-clock';
import { finish } from '../../src/host/work-queue';
import { TotalsFile } from '../../src/store/totals-file';
import { projectWith } from '../support/folders';
import { isolateAgent } from '../support/loggers';
import { runNode } from '../support/processes';

const FIXTURE = fs.readFileSync(join(import.meta.dirname, 'fixtures/totals-v1.jsonl'), 'utf8');
const open = (name = 'http', totalsFile = 't.jsonl') =>
  StopWatchFactory.getInstance({ name, mode: 'quiet', period: '24h', totalsFile });
const countsOf = (factory) => factory.totals().tags.map(({ tag, count }) => `${tag} ${count}`);
const saved = (path = 't.jsonl') =>
  (fs.readFileSync(path, 'utf8').match(/.+/g) ?? [])
    .map((line) => JSON.parse(line))
    .map(({ logger, tag, count }) => `${logger} ${tag} ${count}`)
    .sort();

test.each([
  ['as it was saved', FIXTURE],
  ['in UTF-16 with CRLF', Buffer.from(`\ufeff${FIXTURE.replaceAll('\n', '\r\n')}`, 'utf16le')],
])('the fixture of version 1 loads, %s', (_, content) => {
  isolateAgent();
  fs.writeFileSync('t.jsonl', content);
  const totals = open().totals();
  expect(totals.start).toBe(Date.UTC(2026, 0, 1));
  expect(totals.tags).toMatchObject([
    { tag: 'café, au lait', count: 1, avgMs: 0.5 },
    { tag: 'checkout', count: 4, avgMs: 25, minMs: 10, maxMs: 40, stddevMs: Math.sqrt(125) },
  ]);
});

test('totals add up over runs, however each ends, for loggers that share the file', async () => {
  const cwd = projectWith({
    'speed4j.yaml': 'defaults: { totalsFile: data/t, mode: quiet }\nloggers: { a: {}, b: {} }',
    'app.cjs': `
      const { StopWatchFactory } = require('speed4j');
      for (const name of process.argv[2]) {
        for (let i = 0; i < 500; i++) StopWatchFactory.getInstance(name).record('tag' + i, i);
      }
      if (process.argv[3] === 'exit') process.exit();
      if (process.argv[3] === 'signal') setInterval(() => process.kill(process.pid), 10);`,
  });
  for (const args of [['ab'], ['a', 'exit'], ['ab', 'signal']]) {
    expect((await runNode(['app.cjs', ...args], { cwd })).stderr).toBe('');
  }
  const lines = saved(join(cwd, 'data/t')).map((line) => line.replace(/ tag\d+/, ''));
  expect(lines).toEqual([...Array(500).fill('a 3'), ...Array(500).fill('b 2')]);
  expect(fs.readdirSync(join(cwd, 'data'))).toEqual(['t']);
});

test('wherever one logger interrupts the save of another, the file is whole and both are kept', () => {
  isolateAgent();
  const [a, b] = ['a', 'b'].map((name) => {
    const statistics = new Statistics(name, resolveLogger(), new ManualClock());
    const record = () => {
      for (let i = 0; i < 20; i++) statistics.tagFor(`t${i}`).opened().addMany(1, 1);
    };
    return { record, file: new TotalsFile('t.jsonl', statistics) };
  });
  for (let round = 1; round < 30; round++) {
    a.record();
    b.record();
    const saving = a.file.save();
    for (let step = 1; step < round; step++) saving.next();
    if (round > 1) expect(saved()).toHaveLength(40);
    finish(b.file.save());
    finish(saving);
    expect(saved().filter((line) => line.endsWith(` ${round}`))).toHaveLength(40);
  }
});

test('a reset is saved, and a change of settings loads nothing twice', async () => {
  isolateAgent();
  fs.writeFileSync('t.jsonl', FIXTURE);
  const factory = open();
  factory.configure({ percentiles: [50] });
  factory.reset('café, au lait');
  await expect.poll(saved).toEqual(['http checkout 4']);
  factory.reset();
  await expect.poll(saved).toEqual([]);
});

test.each([
  ['damaged', FIXTURE.slice(0, -9), 'line 2: the line is damaged'],
  ['newer', FIXTURE.replaceAll('"speed4j":1', '"speed4j":2'), 'of version 2'],
  ['joined to itself', FIXTURE + FIXTURE, 'a tag twice'],
  ['a period log', FIXTURE.replaceAll('"totals"', '"period"'), 'periodLog'],
  ['something else', '{"name":"my-app"}\n', 'no line that speed4j saved'],
])('a file that is %s gives one warning, and is left alone', async (_, content, warning) => {
  const { warnings } = isolateAgent();
  fs.writeFileSync('t.jsonl', content);
  const factory = open();
  factory.record('new', 1);
  await factory.flush();
  factory.configure({ percentiles: [50] });
  expect(countsOf(factory)).toEqual(['new 1']);
  await StopWatchFactory.shutdown();
  expect(fs.readFileSync('t.jsonl', 'utf8')).toBe(content);
  expect(warnings.filter((line) => line.includes('t.jsonl'))).toEqual([
    expect.stringContaining(warning),
  ]);
});

test('a file that is named while the logger runs is loaded, unless it is a second one', async () => {
  const { warnings } = isolateAgent();
  for (const name of ['t.jsonl', 'copy.jsonl']) fs.writeFileSync(name, FIXTURE);
  const factory = open('http', null);
  factory.configure({ totalsFile: 't.jsonl' });
  factory.configure({ totalsFile: 'copy.jsonl' });
  factory.record('checkout', 1);
  await factory.flush();
  expect(countsOf(factory)).toEqual(['café, au lait 1', 'checkout 5']);
  expect(fs.readFileSync('copy.jsonl', 'utf8')).toBe(FIXTURE);
  expect(warnings.join()).toContain('it has other totals');
});

test('a failed save is made up for, and a link stays a link', async () => {
  const { warnings } = isolateAgent();
  const factory = open('http', 'data/t');
  fs.writeFileSync('data', 'in the way');
  factory.record('a', 1);
  await factory.flush();
  expect(warnings.join()).toContain('cannot save the totals');
  fs.rmSync('data');
  fs.mkdirSync('data');
  fs.writeFileSync('real', '');
  fs.symlinkSync('../real', 'data/t');
  await factory.flush();
  expect(saved('real')).toEqual(['http a 1']);
});

test('another process that saves the same logger is reported', async () => {
  const { warnings } = isolateAgent();
  const factory = open();
  fs.writeFileSync('t.jsonl', FIXTURE);
  factory.record('a', 1);
  await factory.flush();
  expect(warnings.join()).toContain('another process saves to');
});

test('the merged workers of a cluster load the totals once, and save those of all', async () => {
  const cwd = projectWith({
    't.jsonl': FIXTURE,
    'speed4j.yaml': 'merge: true\nloggers: { http: { totalsFile: t.jsonl, mode: quiet } }',
    'app.cjs': `
      const cluster = require('node:cluster');
      if (cluster.isPrimary) for (let i = 0; i < 3; i++) cluster.fork();
      else {
        const factory = require('speed4j').StopWatchFactory.getInstance('http');
        factory.record('checkout', 1);
        factory.flush().then(() => process.exit());
      }`,
  });
  expect((await runNode(['app.cjs'], { cwd })).stderr).toBe('');
  expect(saved(join(cwd, 't.jsonl'))).toEqual(['http café, au lait 1', 'http checkout 7']);
});
