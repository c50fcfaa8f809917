import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { StopWatchFactory } from 'speed4j';
import { expect, test } from 'vitest';
import { expectRefusal, runCommand } from '../../cli/run-command';
import { isolateAgent, servedLogger } from '../../support/loggers';
import { needProgram } from '../../support/programs';
import {
  bytesIn,
  commandJson,
  countsOf,
  DAY,
  during,
  HOUR,
  iso,
  MINUTE,
  runAt,
  START,
} from './stored';

const FIXTURE = join(import.meta.dirname, '../fixtures/history-v1');
const logNamed = (series) =>
  join(
    '.speed4j',
    fs.readdirSync('.speed4j').find((name) => name.includes(`.${series}.`)),
  );

test('periods, slow entries and findings outlast a restart, for routes and commands', async () => {
  const { folder, warnings } = isolateAgent();
  const first = await runAt(START);
  first.factory.record('a', 10);
  first.slowly('checkout', 'pay', 800);
  const second = await runAt(START + HOUR);
  second.factory.record('a', 30);
  await second.factory.flush();

  const all = during(START, START + DAY);
  const finding = { kind: 'step', name: 'pay', timings: 1, lostMs: 800, tags: ['checkout'] };
  const rows = [{ tag: 'a', count: 2, avgMs: 20 }, { tag: 'checkout' }];
  expect((await second.report(START, START + DAY)).tags).toMatchObject(rows);
  expect(countsOf(await second.report(START + 1, START + DAY))).toEqual({ a: 1 });
  expect((await second.get(`/slow?${all}`)).entries).toMatchObject([{ durationMs: 800 }]);
  expect((await second.get(`/findings?${all}`)).findings).toMatchObject([finding]);
  expect((await second.get(`/findings?from=${iso(START + HOUR)}`)).findings).toEqual([]);
  const timeline = await second.get(`/dashboard/timeline?range=${iso(START)}..${iso(START + DAY)}`);
  expect(timeline.restarts.map(({ time }) => time)).toEqual([START, START + HOUR]);

  await StopWatchFactory.shutdown();
  expect((await commandJson(folder, 'report', '.speed4j')).tags).toMatchObject(rows);
  expect((await commandJson(folder, 'why', '.speed4j')).findings).toMatchObject([finding]);
  const { tags } = await commandJson(folder, 'compare', '.speed4j', '--at', 'restart');
  expect(tags.find(({ tag }) => tag === 'a')).toMatchObject({ changePercent: 200 });
  expect(warnings).toEqual([]);
});

test('a wrong range, or one without a history, gets a 400 that says why', async () => {
  const { url } = await servedLogger();
  for (const route of ['report', 'slow', 'findings']) {
    for (const [query, error] of [
      ['from=yesterday', 'from is "yesterday"'],
      ['from=1h', 'need a history'],
      ['from=1h&to=2h', 'from must be before to'],
    ]) {
      const response = await fetch(`${url}/admin/loggers/test/${route}?${query}`);
      expect([response.status, (await response.json()).error]).toEqual([
        400,
        expect.stringContaining(error),
      ]);
    }
  }
});

test("rolled up, a range's figures are those of all its timings together", async () => {
  const { folder } = isolateAgent();
  const { factory, clock, report, get, slowly } = await runAt(START, {
    period: '20m',
    history: { maxSize: '1500KB' },
  });
  for (let period = 0; period < 4 * 72; period++) {
    for (let at = 0; at < 20; at++) factory.record('a', 1 + ((period * at * 7919) % 400));
    slowly('checkout', 'pay', 600 + period);
    clock.advance(20 * MINUTE - 600 - period);
  }
  clock.advance(2 * MINUTE);
  const names = fs.readdirSync('.speed4j');
  expect(names.filter((name) => name.includes('01-01T')).length).toBeLessThan(60);
  expect(names.filter((name) => name.includes('.86400s.'))).toHaveLength(8);

  const close = (ms) => expect.closeTo(ms, 6);
  const exact = factory
    .totals()
    .tags.map((row) => ({ ...row, avgMs: close(row.avgMs), stddevMs: close(row.stddevMs) }));
  expect((await report(START, START + 5 * DAY)).tags).toEqual(exact);
  const fromFolder = await commandJson(folder, 'report', '.speed4j', '--percentiles', '50,99');
  expect(fromFolder.tags).toEqual(exact);
  // A shell's pattern names each roll-up beside its parts.
  const each = names.filter((name) => name !== '.gitignore').map((name) => `.speed4j/${name}`);
  expect(countsOf(await commandJson(folder, 'report', ...each))).toEqual(countsOf({ tags: exact }));
  const lastHour = await report(START + 4 * DAY - HOUR, START + 4 * DAY - 20 * MINUTE);
  expect(countsOf(lastHour)).toEqual({ a: 40, checkout: 2 });

  const lostMs = 288 * 600 + (287 * 288) / 2;
  const all = during(START, START + 5 * DAY);
  expect((await get(`/findings?${all}`)).findings).toMatchObject([{ timings: 288, lostMs }]);
  expect((await commandJson(folder, 'why', '.speed4j')).findings).toMatchObject([{ lostMs }]);
  const { entries } = await get(`/slow?${during(START, START + DAY)}`);
  expect(entries.at(-1).durationMs).toBe(671);
});

test('a timing that comes after its time was rolled up counts once', async () => {
  isolateAgent();
  for (const count of [1, 2, 3]) {
    const { factory, clock, report } = await runAt(START, { period: '1h' });
    factory.record('a', 1);
    clock.advance(DAY + HOUR);
    expect(countsOf(await report(START, START + 2 * DAY))).toEqual({ a: count });
    const firstRollUps = fs
      .readdirSync('.speed4j')
      .filter((name) => /01T000000Z.300s.*sum/.test(name));
    expect(firstRollUps.length).toBeGreaterThanOrEqual(count);
  }
});

test('the folder never passes maxSize, and the newest periods stay', async () => {
  const { warnings } = isolateAgent();
  const { factory, clock, report } = await runAt(START, { history: { maxSize: '200KB' } });
  for (let minute = 0; minute < 200; minute++) {
    for (let tag = 0; tag < 30; tag++) factory.record(`tag ${minute} ${tag}`, 1 + tag);
    clock.advance(MINUTE);
    expect(bytesIn('.speed4j')).toBeLessThanOrEqual(200_000);
  }
  expect(bytesIn('.speed4j')).toBeGreaterThan(50_000);
  expect((await report(START + 199 * MINUTE, START + DAY)).tags).toHaveLength(30);
  expect((await report(START, START + MINUTE)).tags).toEqual([]);
  expect(warnings).toEqual([]);
});

test('nothing is older than keep, also of a logger that no longer runs', async () => {
  isolateAgent();
  const history = { keep: '2h' };
  (await runAt(START, { history, name: 'gone' })).factory.record('a', 1);
  const { factory, clock, report } = await runAt(START, { history, period: '10m' });
  for (let period = 1; period <= 30; period++) {
    factory.record('a', 1);
    clock.advance(10 * MINUTE);
    const { start, tags } = await report(START, START + DAY);
    expect(start).toBeGreaterThanOrEqual(START + period * 10 * MINUTE - 2 * HOUR);
    expect(tags[0].count).toBeGreaterThanOrEqual(Math.min(period, 11));
  }
  expect(fs.readdirSync('.speed4j').join()).not.toContain('gone');
});

test("the folder is private, hides from git, and leaves other people's files alone", async (context) => {
  isolateAgent();
  const git = (...args) => execFileSync(needProgram(context, 'git'), args, { encoding: 'utf8' });
  git('init', '--quiet');
  fs.mkdirSync('shared');
  fs.writeFileSync('shared/notes.txt', 'mine');
  for (const folder of ['.speed4j', 'shared']) {
    const { factory, clock } = await runAt(START, { history: { folder, keep: '10m' } });
    factory.record('a', 1);
    clock.advance(MINUTE);
  }
  expect(git('status', '--porcelain', '--untracked-files')).toBe('?? shared/notes.txt\n');
  const modes = ['.speed4j', logNamed('periods')].map((path) => fs.statSync(path).mode & 0o777);
  expect(modes).toEqual([0o700, 0o600]);
  (await runAt(START + DAY, { history: { folder: 'shared', keep: '10m' } })).clock.advance(HOUR);
  const old = fs.readdirSync('shared').filter((name) => !name.includes('2026-01-02'));
  expect(old.sort()).toEqual(['.gitignore', 'notes.txt']);
});

test.each([
  ['is cut short', (line) => line.slice(0, 150)],
  ['ends in zeros', (line) => line.slice(0, 90).padEnd(4000, '\0')],
])('a line that %s loses that line alone', async (_, tear) => {
  const { folder } = isolateAgent();
  const first = await runAt(START);
  for (const tag of ['a', 'b']) first.factory.record(tag, 1);
  await StopWatchFactory.shutdown();
  const lines = fs.readFileSync(logNamed('periods'), 'utf8').split('\n');
  const at = lines.findIndex((line) => line.includes('"tag":"b"'));
  fs.writeFileSync(logNamed('periods'), [...lines.slice(0, at), tear(lines[at])].join('\n'));
  fs.writeFileSync('.speed4j/.draft-0123456789ab.v1.jsonl', lines.join('\n'));

  const { factory, clock, report } = await runAt(START + MINUTE);
  factory.record('c', 1);
  await factory.flush();
  const read = await commandJson(folder, 'report', '.speed4j');
  expect(countsOf(read)).toEqual({ a: 1, c: 1 });
  expect(read.stderr).toContain('has a torn line');
  clock.advance(2 * HOUR);
  expect(countsOf(await report(START, START + DAY))).toEqual({ a: 1, c: 1 });
  expect(fs.readdirSync('.speed4j').join()).not.toContain('draft');
});

test('a folder that is removed or blocked gives one warning, and is used again', async () => {
  const { warnings } = isolateAgent();
  const { factory, clock, report, get } = await runAt(START);
  const period = (tag) => {
    factory.record(tag, 1);
    clock.advance(MINUTE);
  };
  period('a');
  fs.rmSync('.speed4j', { recursive: true });
  fs.writeFileSync('.speed4j', '');
  for (const tag of ['b', 'c']) period(tag);
  expect((await get('')).state).toMatchObject({ outputFailing: true });
  fs.rmSync('.speed4j');
  period('d');
  expect(countsOf(await report(START, START + DAY))).toEqual({ d: 1 });
  expect((await get('')).state.outputFailing).toBe(false);
  expect(fs.existsSync('.speed4j/.gitignore')).toBe(true);
  expect(warnings).toEqual([expect.stringContaining('cannot write the history in')]);
});

test('a history of version 1 opens, and a newer one is refused and left alone', async () => {
  const { folder } = isolateAgent();
  fs.cpSync(FIXTURE, '.speed4j', { recursive: true });
  const counts = { 'GET /café 200': 3, 'GET /café 500': 1, checkout: 2 };
  const finding = { kind: 'step', name: 'pay', timings: 2, lostMs: 1600 };
  expect(countsOf(await commandJson(folder, 'report', '.speed4j'))).toEqual(counts);
  expect((await commandJson(folder, 'why', '.speed4j')).findings).toMatchObject([finding]);

  const newer = '.speed4j/http.periods.2025-01-01T000000Z.300s.g1.v2.jsonl';
  fs.writeFileSync(newer, '{"speed4jHistory":2}\n');
  for (const path of ['.speed4j', newer]) {
    await expectRefusal(runCommand(['report', path], { cwd: folder }), 'version 2');
  }
  const { clock, report, get } = await runAt(START + DAY);
  const { points } = await get(`/dashboard/timeline?range=${iso(START)}..${iso(START + DAY)}`);
  expect(points[0].overview).toMatchObject({ isOfRequests: true, count: 3, failures: 1 });
  expect((await get(`/slow?from=${iso(START)}`)).entries).toHaveLength(2);
  clock.advance(HOUR);
  expect(countsOf(await report(START, START + DAY))).toEqual(counts);
  expect(fs.existsSync(newer)).toBe(true);
});
