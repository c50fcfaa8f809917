import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as turn } from 'node:timers/promises';
import { StopWatch } from 'speed4j';
import { ManualClock } from 'speed4j/testing';
import { describe, expect, test } from 'vitest';
import { projectWith, ROOT } from '../support/folders';
import { testLogger } from '../support/loggers';
import { runNode } from '../support/processes';

const TRACE_ID = '4bf92f3577b34da6a3ce929d0e0e4736';

/** A logger for which every timing is slow. */
function tracedLogger(settings = {}) {
  const logger = testLogger({ slowLog: { alwaysMs: 0, maxPerSecond: 100_000 }, ...settings });
  const entries = [];
  logger.factory.on('slow', (entry) => entries.push(entry));
  const entryOf = async (tag) => {
    await logger.factory.flush();
    return entries.findLast((entry) => entry.tag === tag);
  };
  return { ...logger, entryOf, spend: spender(logger.clock) };
}

const spender = (clock) => (parent, tag, ms) => {
  const child = parent.child(tag);
  clock.advance(ms);
  return child.stop();
};

describe('a slow entry', () => {
  test('carries checkpoints, folded children, comments and the trace id, in one line', async () => {
    const { factory, clock, slow, spend, entryOf } = tracedLogger();
    const sw = factory.getStopWatch('checkout', 'cart 42');
    sw.traceId = TRACE_ID;
    clock.advance(2);
    sw.mark('parsed');
    const db = sw.child('db');
    spend(db, 'connect', 3);
    db.comment('replica');
    clock.advance(300);
    db.stop();
    spend(sw, 'tax', 1);
    spend(sw, 'tax', 4);
    sw.mark('priced').comment('said "hi"\n').stop();

    const entry = await entryOf('checkout');
    expect(entry.marks).toEqual([
      { label: 'parsed', atMs: 2, sinceMs: 2 },
      { label: 'priced', atMs: 310, sinceMs: 308 },
    ]);
    expect(sw.marks).toEqual(entry.marks);
    expect(entry.children).toEqual([
      {
        ...{ tag: 'db', atMs: 2, durationMs: 303, count: 1, minMs: 303, maxMs: 303 },
        comments: ['replica'],
        children: [{ tag: 'connect', atMs: 0, durationMs: 3, count: 1, minMs: 3, maxMs: 3 }],
      },
      { tag: 'tax', atMs: 305, durationMs: 5, count: 2, minMs: 1, maxMs: 4 },
    ]);
    expect(slow.lines.map((line) => line.slice(line.indexOf(' ') + 1))).toEqual([
      `99 "checkout" "cart 42" 310.000 always=0.000 trace=${TRACE_ID}` +
        ' steps="db 303.000 ms (connect 3.000 ms, replica), tax 2x 5.000 ms"' +
        ' marks="parsed +2.000 ms, priced +308.000 ms" comments="said \\"hi\\"\\n"' +
        ' cause="step db took 300 ms"',
    ]);
  });

  test('shows a child that still runs, and ignores its later stop', async () => {
    const { factory, clock, entryOf } = tracedLogger();
    const sw = factory.getStopWatch('request');
    const db = sw.child('db');
    db.child('socket');
    clock.advance(50);
    sw.stop();
    clock.advance(50);
    db.stop();
    const unfinished = { durationMs: 50, unfinished: 1 };
    expect((await entryOf('request')).children).toMatchObject([
      { tag: 'db', ...unfinished, children: [{ tag: 'socket', ...unfinished }] },
    ]);
    expect(sw.tree()).toContain('50 ms  100%    db  (unfinished)');
  });

  test('stays small whatever was noted, keeps the time, and says that it was cut', async () => {
    const { factory, spend, entryOf } = tracedLogger();
    const long = 'x'.repeat(5000);
    const sw = factory.getStopWatch('flood');
    for (let i = 0; i < 1000; i++) {
      sw.mark(long).comment(long);
      sw.child(`${i}${long}`).mark(long).comment(long).stop();
    }
    spend(sw, 'late and slow', 500);
    sw.stop();
    const entry = await entryOf('flood');
    expect(entry.marks.length * entry.comments.length).toBeGreaterThan(0);
    expect(sw.marks).toHaveLength(64);
    expect(entry.truncated).toBe(true);
    expect(JSON.stringify(entry).length).toBeLessThan(17_000);
    expect(entry.children[0]).toMatchObject({ tag: '[other]', count: 901, durationMs: 500 });
  });

  test('has eight levels of a chain of thousands of running children', async () => {
    const { factory, entryOf } = tracedLogger();
    const sw = factory.getStopWatch('deep');
    for (let i = 0, at = sw; i < 20_000; i++) at = at.child(`level ${i}`);
    sw.stop();
    const depthOf = (step) => (step.children ? 1 + depthOf(step.children[0]) : 0);
    const entry = await entryOf('deep');
    expect([depthOf(entry), entry.truncated]).toEqual([8, true]);
  });

  test('of a lap has only that lap, and each lap of a child counts in its parent', async () => {
    const { factory, clock, entryOf } = tracedLogger();
    const sw = factory.getStopWatch().mark('first').lap('one');
    const child = sw.child('page');
    clock.advance(1);
    child.lap();
    clock.advance(2);
    child.stop();
    sw.child('dropped').reset();
    sw.stop('two');
    const entry = await entryOf('two');
    expect(entry.marks).toBeUndefined();
    expect(entry.children).toMatchObject([{ tag: 'page', count: 2, durationMs: 3 }]);
  });
});

test.each([['nope'], ['0'.repeat(32)], [`${TRACE_ID}\n`], [42]])('%j is no trace id', (id) => {
  const sw = new StopWatch();
  sw.traceId = TRACE_ID.toUpperCase();
  expect(sw.traceId).toBe(TRACE_ID);
  sw.traceId = id;
  expect(sw.traceId).toBeUndefined();
});

describe('the current stopwatch', () => {
  test('follows async calls, and concurrent ones never mix', async () => {
    const { factory, entryOf } = tracedLogger();
    const handle = async (n) => {
      const sw = factory.getStopWatch(`request ${n}`);
      await sw.run(async () => {
        for (let i = 0; i < n % 4; i++) await turn();
        await factory.time(`db ${n}`, async () => {
          await turn();
          StopWatch.current().comment(`in ${n}`);
        });
        StopWatch.current().mark(`done ${n}`);
      });
      sw.stop();
    };
    await Promise.all(Array.from({ length: 20 }, (_, n) => handle(n)));
    expect(StopWatch.current()).toBeUndefined();
    for (let n = 0; n < 20; n++) {
      expect(await entryOf(`request ${n}`)).toMatchObject({
        marks: [{ label: `done ${n}` }],
        children: [{ tag: `db ${n}`, count: 1, comments: [`in ${n}`] }],
      });
    }
  });

  test('hands its trace id on, and is gone once it stops', async () => {
    const { factory, entryOf } = tracedLogger();
    const sw = factory.getStopWatch('request');
    sw.traceId = TRACE_ID;
    sw.run(() => {
      factory.time('db', () => {});
      sw.stop();
      expect(StopWatch.current()).toBeUndefined();
    });
    expect((await entryOf('db')).traceId).toBe(TRACE_ID);
  });

  test('counts a recursive call once', async () => {
    const { factory, clock, entryOf } = tracedLogger();
    const walk = factory.wrap((depth) => {
      factory.time('read', () => clock.advance(1));
      if (depth > 0) walk(depth - 1);
    }, 'walk');
    factory.time('job', (sw) => sw.run(() => walk(29)));
    const entry = await entryOf('job');
    expect(entry.truncated).toBeUndefined();
    expect(entry.children).toMatchObject([
      { tag: 'walk', count: 1, durationMs: 30, children: [{ tag: 'read', count: 30 }] },
    ]);
  });

  test('is shared by two copies of the package', async () => {
    const cwd = projectWith();
    cpSync(join(ROOT, 'dist'), join(cwd, 'copy'), { recursive: true });
    const code = `
      const factory = require('speed4j').StopWatchFactory.getInstance({ name: 'a', mode: 'quiet' });
      const { StopWatch } = require('./copy');
      const sw = new StopWatch('outer');
      sw.run(() => factory.time('inner', () => StopWatch.current().child('leaf').stop()));
      console.log(sw.stop().tree());`;
    const { stdout } = await runNode(['-e', code], { cwd });
    expect(stdout).toMatch(/% {2}outer\n.*% {4}inner\n.*% {6}leaf\n/);
  });
});

test("a disabled logger's stopwatch takes every call and keeps nothing", () => {
  const { factory } = testLogger({ enabled: false });
  const sw = factory.getStopWatch('off').mark('a').comment('b');
  expect(sw.child('c').mark('d').isRunning).toBe(false);
  expect(sw.run(() => StopWatch.current())).toBeUndefined();
  expect(sw.stop().tree()).toBe('0 ms  0%  off');
});

describe('the tree', () => {
  function importJob() {
    const clock = new ManualClock();
    const spend = spender(clock);
    const sw = new StopWatch('import', undefined, { clock });
    spend(sw, 'setup', 100);
    const load = sw.child('load');
    for (const ms of [10, 20, 30]) spend(load, 'query', ms);
    clock.advance(15);
    load.comment('3 pages').stop();
    sw.mark('loaded');
    spend(sw, 'render', 25);
    return sw.stop();
  }

  test('gives times, shares, repeats and the costliest steps', () => {
    expect(importJob().tree().split('\n')).toEqual([
      '200 ms  100%  import',
      '100 ms   50%    setup',
      ' 75 ms   38%    load  # 3 pages',
      ' 60 ms   30%      query  3×, min 10 ms, avg 20 ms, max 30 ms',
      '175 ms   88%    @ loaded',
      ' 25 ms   13%    render',
      'Costliest: setup 100 ms (50%), query 60 ms (30%), render 25 ms (13%)',
    ]);
  });

  test('leaves steps out of every total that holds them', () => {
    expect(
      importJob()
        .tree({ exclude: ['setup', 'qu*'] })
        .split('\n'),
    ).toEqual([
      ' 40 ms      100%  import',
      '100 ms  left out    setup',
      ' 15 ms       38%    load  # 3 pages',
      ' 60 ms  left out      query  3×, min 10 ms, avg 20 ms, max 30 ms',
      ' 15 ms       38%    @ loaded',
      ' 25 ms       63%    render',
      'Costliest: render 25 ms (63%), load 15 ms (38%)',
    ]);
  });

  test('compares two steps by their averages', () => {
    const sw = importJob();
    expect(sw.compare('setup', 'query')).toBe(
      'setup takes 5× as long as query (100 ms against 20 ms)',
    );
    expect(sw.compare('setup', 'lode')).toBe('import has no step "lode"');
  });
});
