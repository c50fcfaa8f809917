import { renameSync, writeFileSync } from 'node:fs';
import { ConfigError, StopWatchFactory } from 'speed4j';
import { ManualClock, MemoryOutput } from 'speed4j/testing';
import { describe, expect, test } from 'vitest';
import { isolateAgent, servedLogger, testLogger } from '../support/loggers';

const counts = ({ tags }) => Object.fromEntries(tags.map(({ tag, count }) => [tag, count]));
async function percentilesOf(factory) {
  factory.record('a', 1);
  return Object.keys(factory.totals().tags[0].percentilesMs);
}

describe('getInstance', () => {
  test('gives one factory for each name, with the defaults and no server when there is no file', async () => {
    const { warnings } = isolateAgent();
    expect(StopWatchFactory.getInstance('a')).toBe(StopWatchFactory.getInstance({ name: 'a' }));
    expect(StopWatchFactory.getInstance('b')).not.toBe(StopWatchFactory.getInstance('a'));
    expect(StopWatchFactory.getDefault().name).toBe('default');
    expect(await StopWatchFactory.serverUrl()).toBeUndefined();
    expect(warnings).toEqual([]);
  });

  test("layers the file's defaults, its logger and code, and warns once of a name it lacks", async () => {
    const { warnings } = isolateAgent();
    const file =
      'defaults: { mode: quiet, percentiles: [1] }\nloggers:\n  a: { percentiles: [2] }\n  b:\n';
    writeFileSync('speed4j.yaml', file);
    expect(await percentilesOf(StopWatchFactory.getInstance('a'))).toEqual(['2']);
    expect(
      await percentilesOf(StopWatchFactory.getInstance({ name: 'b', percentiles: [3] })),
    ).toEqual(['3']);
    StopWatchFactory.getInstance('c');
    expect(await percentilesOf(StopWatchFactory.getInstance('c'))).toEqual(['1']);
    expect(warnings).toEqual([
      'speed4j: speed4j.yaml has no logger "c" (it has: a, b); using the defaults',
    ]);
  });

  test('reads a named file, and throws for a bad one until it is mended', async () => {
    isolateAgent();
    writeFileSync('own.yaml', 'loggers:\n  a:\n    mode: quiet\n    percentiles: [990]\n');
    expect(() => StopWatchFactory.getInstance('own.yaml', 'a')).toThrow(ConfigError);
    expect(() => StopWatchFactory.getInstance('own.yaml', 'a')).toThrow(/^own\.yaml:4:19: .*990/);
    writeFileSync('own.yaml', 'loggers:\n  a:\n    mode: quiet\n    percentiles: [99]\n');
    expect(await percentilesOf(StopWatchFactory.getInstance('own.yaml', 'a'))).toEqual(['99']);
  });

  test.each([[undefined], [''], [5], [{ name: 'a', period: 'soon' }]])('refuses %j', (given) => {
    isolateAgent();
    expect(() => StopWatchFactory.getInstance(given)).toThrow(ConfigError);
  });

  test('starts a logger over when it is given another clock', () => {
    const { factory } = testLogger();
    factory.record('a', 1);
    const options = { name: 'test', clock: new ManualClock(), output: new MemoryOutput() };
    expect(StopWatchFactory.getInstance(options).totals().tags).toEqual([]);
  });
});

test('time() passes results and failures through, and tags the failures', async () => {
  const { factory, clock } = testLogger();
  const error = new Error('no');
  const fail = () => {
    throw error;
  };
  expect(factory.time('sync', () => 7)).toBe(7);
  expect(() => factory.time('sync', fail)).toThrow(error);
  const later = (then) => () =>
    Promise.resolve()
      .then(() => clock.advance(5))
      .then(then);
  expect(
    await factory.time(
      'async',
      later(() => 8),
    ),
  ).toBe(8);
  await expect(factory.time('async', later(fail))).rejects.toBe(error);
  expect(factory.totals().tags.map(({ tag, maxMs }) => [tag, maxMs])).toEqual([
    ['async', 5],
    ['async:error', 5],
    ['sync', 0],
    ['sync:error', 0],
  ]);
});

describe('configure()', () => {
  test('turns a logger off and on, and says so', async () => {
    const { factory, warnings, output } = testLogger();
    factory.record('before', 1);
    factory.configure({ enabled: false });
    const sw = factory.getStopWatch('off');
    expect(sw.isRunning).toBe(false);
    factory.record('off', 1);
    await factory.flush();
    expect(output.text).toMatch('before');
    factory.configure({ enabled: true });
    sw.stop();
    factory.getStopWatch().stop('on');
    expect(counts(factory.totals())).toEqual({ before: 1, on: 1 });
    expect(warnings[0]).toBe('speed4j: logger "test": enabled changed from true to false, by code');
  });

  test('applies all of a change or none', async () => {
    const { factory } = testLogger();
    expect(() => factory.configure({ percentiles: [50], maxTags: -1 })).toThrow(/maxTags is -1/);
    expect(await percentilesOf(factory)).toEqual(['95']);
  });

  test('keeps the totals when the ring or the buckets change', async () => {
    const { factory, scrape } = await servedLogger();
    factory.record('a', 1);
    factory.configure({ maxQueueSize: 2 });
    factory.record('a', 1);
    factory.configure({ bucketsMs: [2] });
    factory.record('a', 1);
    expect(counts(factory.totals())).toEqual({ a: 3 });
    expect(await scrape()).toMatchObject({
      'speed4j_duration_seconds_bucket{logger="test",tag="a",le="0.002"}': 1,
      'speed4j_duration_seconds_count{logger="test",tag="a"}': 1,
    });
  });
});

test('a listener or a message function that throws costs one warning, and is counted', async () => {
  const { factory, slow, warnings, scrape } = await servedLogger({ slowLog: { alwaysMs: 1 } });
  const heard = [];
  const fail = () => {
    throw new Error('oops');
  };
  const removed = () => heard.push('removed');
  factory.on('period', fail).on('slow', async () => fail());
  factory
    .on('period', ({ tags }) => heard.push(tags.length))
    .on('slow', removed)
    .off('slow', removed);
  for (let i = 0; i < 2; i++) {
    factory.record('a', 1, fail);
    await factory.flush();
  }
  expect(heard).toEqual([1, 1]);
  expect(slow.lines[0]).toMatch('"[the message function threw]"');
  expect(warnings.toSorted()).toEqual([
    `speed4j: logger "test": a 'period' listener threw: oops`,
    `speed4j: logger "test": a 'slow' listener threw: oops`,
    'speed4j: logger "test": a message function threw: oops',
  ]);
  expect((await scrape())['speed4j_output_errors_total{logger="test"}']).toBe(6);
});

test('a reload keeps the statistics and other live changes, and a broken edit keeps the settings', async () => {
  const { warnings } = isolateAgent();
  const save = (settings) => {
    writeFileSync('next.yaml', `loggers:\n  a: { mode: quiet, ${settings} }\n`);
    renameSync('next.yaml', 'speed4j.yaml');
  };
  save('percentiles: [1]');
  const factory = StopWatchFactory.getInstance('a');
  factory.record('a', 1);
  factory.configure({ percentiles: [2], exclude: ['b'] });

  save('percentiles: [3]');
  await expect.poll(() => warnings.at(-1)).toMatch('changed from [2] to [3], by a reload');
  save('percentiles: [300]');
  await expect
    .poll(() => warnings.at(-1))
    .toMatch(/yaml:2:\d+: .*300.*keeping the last good settings/);
  factory.record('b', 1);
  expect(factory.totals().tags).toMatchObject([{ tag: 'a', count: 1, percentilesMs: { 3: 1 } }]);
});
