import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { countsOf } from '../instrument/requests';
import { projectWith } from '../support/folders';
import { servedLogger, testLogger } from '../support/loggers';
import { runNode } from '../support/processes';

const INVALID = 'speed4j_dropped_total{logger="test",reason="invalid"}';
const countOf = (tag) => `speed4j_duration_seconds_count{logger="test",tag="${tag}"}`;

describe('start and stop by name', () => {
  test('several stops share a start, and several starts a stop', () => {
    const { factory, clock } = testLogger();
    factory.start('boot');
    clock.advance(10);
    factory.stop('boot', 'boot:config');
    factory.start('job');
    clock.advance(5);
    factory.stop('boot');
    factory.stop(['boot', 'job'], 'batch');
    expect(factory.totals().tags).toMatchObject([
      { tag: 'batch', count: 2, minMs: 5, maxMs: 15 },
      { tag: 'boot', count: 1, maxMs: 15 },
      { tag: 'boot:config', count: 1, maxMs: 10 },
    ]);
  });

  test('starts that have had a stop make room first, and a stop without a start is counted', async () => {
    const { factory, scrape } = await servedLogger();
    factory.start('long');
    for (let i = 0; i < 20_000; i++) {
      factory.start(`job ${i}`);
      factory.stop(`job ${i}`, 'job');
    }
    factory.stop(['long', 'job 0', 'never']);
    expect(countsOf(factory.totals())).toEqual({ job: 20_000, long: 1 });
    expect((await scrape())[INVALID]).toBe(2);
  });
});

test('running stopwatches show in flight, with their peak, age and those abandoned', async () => {
  const { factory, clock, scrape } = await servedLogger({ trackRunning: true, abandonAfter: '1m' });
  const hung = factory.getStopWatch('job');
  clock.advance(2000);
  for (const sw of [factory.getStopWatch('job'), factory.getStopWatch('job')]) sw.stop('job:done');
  hung.child('step').stop();
  expect(factory.running()).toEqual([
    { tag: 'job', inFlight: 1, peak: 3, oldestMs: 2000, abandoned: 0 },
  ]);
  expect(await scrape()).toMatchObject({
    'speed4j_running{logger="test",tag="job"}': 1,
    'speed4j_running_peak{logger="test",tag="job"}': 3,
    'speed4j_running_oldest_seconds{logger="test",tag="job"}': 2,
  });
  clock.advance(58_000);
  expect((await scrape())['speed4j_abandoned_total{logger="test",tag="job"}']).toBe(1);
  hung.stop();
  expect(factory.running()).toEqual([
    { tag: 'job', inFlight: 0, peak: 3, oldestMs: 0, abandoned: 1 },
  ]);
  expect(countsOf(factory.totals())).toEqual({ job: 1, 'job:done': 2 });
});

test('recent() covers the last timings of a tag, across periods, once it is on', async () => {
  const { factory } = testLogger();
  factory.record('a', 1000);
  expect(factory.recent('a')).toBeUndefined();
  factory.configure({ recentTimings: 3 });
  for (const ms of [500, 10, 20]) factory.record('a', ms);
  await factory.flush();
  factory.record('a', 30);
  expect(factory.recent('a')).toMatchObject({ count: 3, avgMs: 20, minMs: 10, maxMs: 30 });
  factory.reset('a');
  expect(factory.recent('a')).toBeUndefined();
});

test('a tag that is reset stays at zero, and one that is removed goes', async () => {
  const { factory, scrape } = await servedLogger();
  for (const tag of ['reset', 'removed', 'kept']) factory.record(tag, 1);
  factory.reset('reset');
  factory.remove('removed');
  const samples = await scrape();
  expect(['reset', 'removed', 'kept'].map((tag) => samples[countOf(tag)])).toEqual([
    0,
    undefined,
    1,
  ]);
  expect(countsOf(factory.totals())).toEqual({ kept: 1 });
});

test('priorities and patterns turn tags off and on, live and over HTTP', async () => {
  const { factory, url } = await servedLogger({ priorities: { 'db:*': 5, 'cache:*': -1 } });
  const recorded = async () => {
    for (const tag of ['db:read', 'db:write', 'cache:get', 'other']) factory.record(tag, 1);
    return Object.keys(countsOf(await factory.flush()));
  };
  const patch = async (changes) => {
    const options = { method: 'PATCH', body: JSON.stringify(changes) };
    expect((await fetch(`${url}/admin/loggers/test`, options)).status).toBe(200);
  };
  expect(await recorded()).toEqual(['db:read', 'db:write', 'other']);
  factory.configure({ minPriority: 5 });
  expect(await recorded()).toEqual(['db:read', 'db:write']);
  await patch({ minPriority: -1, exclude: ['*:write'] });
  expect(await recorded()).toEqual(['cache:get', 'db:read', 'other']);
  await patch({ include: ['db:*'] });
  expect(await recorded()).toEqual(['db:read']);
});

test.each([
  ['stderr', 'process.exit()'],
  ['out/totals.txt', ''],
])('the totals of all periods go to %s at exit', async (totalsAtExit, ending) => {
  const cwd = projectWith();
  const settings = JSON.stringify({ name: 'a', mode: 'quiet', totalsAtExit });
  const code = `
    const factory = require('speed4j').StopWatchFactory.getInstance(${settings});
    factory.record('job', 10);
    factory.flush().then(() => { factory.record('job', 30); ${ending} });`;
  const { stderr } = await runNode(['-e', code], { cwd });
  const text = totalsAtExit === 'stderr' ? stderr : readFileSync(join(cwd, totalsAtExit), 'utf8');
  expect(text.match(/^job .*/gm)).toEqual([
    expect.stringMatching(/^job +20.00 +10.00 +30.00 .* 2$/),
  ]);
});
