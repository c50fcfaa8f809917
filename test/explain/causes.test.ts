import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  addPastStep,
  beginStep,
  noteSlowClient,
  queueBehind,
} from '../../dist/record/instrumented.js';
import { testLogger } from '../support/loggers';

/** A logger on a manual clock, and ways to play out a request on it. */
function stage(slowLog = {}) {
  const logger = testLogger({ slowLog: { alwaysMs: 100, maxPerSecond: 100_000, ...slowLog } });
  const { factory, clock } = logger;
  const entries = [];
  factory.on('slow', (entry) => entries.push(entry));
  const begin = (parent, kind, name) => {
    const step = factory.getStopWatch(`${kind} step`);
    beginStep(step, kind, name, parent);
    return step;
  };
  const spend = (parent, kind, name, ms) => {
    const step = begin(parent, kind, name);
    clock.advance(ms);
    step.stop();
  };
  const request = (play, tag = 'GET /orders 200') => {
    const stopWatch = factory.getStopWatch(tag);
    play(stopWatch);
    stopWatch.stop();
    clock.advance(100);
    return entries.findLast((entry) => entry.tag === tag);
  };
  return { ...logger, entries, begin, spend, request };
}

describe('the critical path', () => {
  test('gives steps side by side to the one that was waited for, and the rest to other', () => {
    const { request, begin, clock } = stage();
    const { causes, children } = request((sw) => {
      const [fast, slow] = [begin(sw, 'query', 'select a'), begin(sw, 'call', 'GET http://b')];
      clock.advance(90);
      fast.stop();
      clock.advance(110);
      slow.stop();
      clock.advance(6);
    });
    expect(causes).toEqual([
      { kind: 'call', name: 'GET http://b', ms: 200, count: 1 },
      { kind: 'other', ms: 6 },
    ]);
    expect(children[1]).toMatchObject({ tag: 'query step', statement: 'select a' });
  });

  test("takes what is explained inside a user's step off that step", () => {
    const { request, spend, clock } = stage();
    const { causes } = request((sw) => {
      const load = sw.child('load');
      spend(load, 'query', () => 'select a', 120);
      clock.advance(30);
      load.stop();
    });
    expect(causes).toMatchObject([
      { kind: 'query', name: 'select a', ms: 120 },
      { kind: 'step', name: 'load', ms: 30 },
    ]);
  });

  test.each([80, 5000])('shows a loop of %i queries as one cause', (count) => {
    const { request, spend } = stage();
    const { causes, children } = request((sw) => {
      for (let i = 0; i < count; i++) spend(sw, 'query', 'select item', 2);
    });
    expect(causes).toEqual([
      { kind: 'query', name: 'select item', ms: expect.closeTo(2 * count), count },
    ]);
    expect(children).toMatchObject([{ count, durationMs: 2 * count }]);
  });

  test.each([80, 1000])('blames %i queries at once, not the pool that they fill', (count) => {
    const { request, begin, clock } = stage();
    const { causes } = request((sw) => {
      const waits = Array.from({ length: count }, () => begin(sw, 'pool', 'postgresql'));
      while (waits.length > 0) {
        const queries = waits.splice(0, 4).map((wait) => {
          wait.stop();
          return begin(sw, 'query', 'select item');
        });
        clock.advance(10);
        for (const query of queries) query.stop();
      }
    });
    expect(causes).toEqual([
      { kind: 'query', name: 'select item', ms: expect.closeTo(count * 2.5), count },
    ]);
  });

  test.each([
    [40, 200, 'query'],
    [400, 3000, 'query'],
    [40, 2000, 'pool'],
  ])('%i queries at once that wait %i ms behind others are a %s cause', (count, behindMs, kind) => {
    const { request, begin, spend, clock } = stage();
    const { causes } = request((sw) => {
      const waits = Array.from({ length: count }, () => begin(sw, 'pool', 'postgresql'));
      clock.advance(behindMs);
      for (const wait of waits) {
        wait.stop();
        spend(sw, 'query', 'select item', 3);
      }
    });
    expect(causes[0].kind).toBe(kind);
  });

  test('blames the pool when others hold its connections', () => {
    const { request, clock } = stage();
    const { causes } = request((sw) => {
      clock.advance(303);
      addPastStep(sw, { tag: 'pool', kind: 'pool', name: 'mysql', ms: 300, agoMs: 3 });
      addPastStep(sw, { tag: 'select', kind: 'query', name: 'select a', ms: 3 });
    });
    expect(causes).toMatchObject([
      { kind: 'pool', name: 'mysql', ms: 300 },
      { kind: 'query', ms: 3 },
    ]);
  });

  test('blames a step that outlives the timing only if the timing failed or normally waits', () => {
    const { request, begin, spend, clock } = stage();
    const abandon = (sw) => {
      begin(sw, 'query', 'insert audit');
      clock.advance(200);
    };
    expect(request(abandon).causes).toEqual([{ kind: 'other', ms: 200 }]);
    expect(request(abandon, 'GET /orders 504').causes[0].name).toBe('insert audit');
    request((sw) => spend(sw, 'query', 'insert audit', 1));
    expect(request(abandon).causes[0].name).toBe('insert audit');
  });

  test('blames the slow query, not the quick ones behind it on its connection', () => {
    const { request, begin, clock } = stage();
    const { causes } = request((sw) => {
      const queries = ['slow', 'quick', 'quick'].map((name) => begin(sw, 'query', name));
      clock.advance(300);
      for (const query of queries) {
        query.stop();
        clock.advance(1);
      }
    });
    expect(causes.slice(0, 2)).toMatchObject([
      { name: 'slow', ms: 300 },
      { name: 'quick', ms: 2 },
    ]);
  });

  test("counts the time behind another timing's query as a wait for the connection", () => {
    const { request, begin, clock, factory } = stage();
    const ahead = begin(undefined, 'query', 'update stock');
    const { causes } = request((sw) => {
      const query = factory.getStopWatch('postgresql SELECT a');
      beginStep(query, 'query', 'select a', sw);
      queueBehind(query, ahead);
      clock.advance(300);
      ahead.stop();
      clock.advance(2);
      query.stop();
    });
    expect(causes).toEqual([
      { kind: 'pool', name: 'postgresql', ms: 300, count: 1 },
      { kind: 'query', name: 'select a', ms: 2, count: 1 },
    ]);
  });

  test('does not blame the wait for the connection of a query that is left running', () => {
    const { request, begin, spend, clock } = stage();
    const { causes } = request((sw) => {
      spend(sw, 'pool', 'postgresql', 150);
      begin(sw, 'query', 'insert audit');
      clock.advance(50);
    });
    expect(causes).toEqual([{ kind: 'other', ms: 200 }]);
  });

  test('leaves pauses out, and gives a slow client only what no query explains', () => {
    const { request, spend, clock } = stage();
    const { causes } = request((sw) => {
      clock.advance(150);
      spend(sw, 'query', 'insert chunk', 50);
      noteSlowClient(sw, 'upload', 0);
      sw.pause();
      spend(sw, 'query', 'select unseen', 500);
      sw.resume();
    });
    expect(causes).toMatchObject([
      { kind: 'client', name: 'upload', ms: 150 },
      { kind: 'query', name: 'insert chunk', ms: 50 },
    ]);
  });

  test('always adds up to the duration', () => {
    const { request, begin, clock } = stage({ alwaysMs: 0 });
    const move = fc.tuple(fc.nat(5), fc.nat(1000));
    const property = fc.property(fc.array(move, { maxLength: 1500, size: 'max' }), (moves) => {
      const { causes, durationMs } = request((sw) => {
        const open = [];
        for (const [what, n] of moves) {
          const parent = n % 3 === 0 ? (open[n % open.length] ?? sw) : sw;
          if (what === 0) open.push(parent.child(`step ${n % 20}`));
          else if (what === 1) open.push(begin(parent, n % 2 ? 'query' : 'pool', `q${n % 7}`));
          else if (what === 2) clock.advance(n / 100);
          else open.splice(n % open.length, 1)[0]?.stop();
        }
      });
      expect(causes.reduce((sum, { ms }) => sum + ms, 0)).toBeCloseTo(durationMs, 4);
      expect(causes.every(({ ms }) => ms >= 0) && causes.length <= 12).toBe(true);
    });
    fc.assert(property, { seed: 15, numRuns: 25 });
  });
});

describe('what is usual', () => {
  const partnerAndQuery = (spend, queryMs) => (sw) => {
    spend(sw, 'call', 'GET https://partner', 250);
    spend(sw, 'query', 'select stock', queryMs);
  };

  test.each([300, 100])('puts what grew first, with an alwaysMs of %i', (alwaysMs) => {
    const { request, spend } = stage({ alwaysMs });
    for (let i = 0; i < 5; i++) request(partnerAndQuery(spend, 1));
    for (let i = 0; i < 30; i++) {
      const { causes, usual } = request(partnerAndQuery(spend, 180));
      expect(causes).toEqual([
        { kind: 'query', name: 'select stock', ms: 180, count: 1, usualMs: 1, usualCount: 1 },
        {
          kind: 'call',
          name: 'GET https://partner',
          ms: 250,
          count: 1,
          usualMs: 250,
          usualCount: 1,
        },
      ]);
      expect(usual.map(({ ms }) => ms)).toEqual([250, 1]);
    }
  });

  test('is not claimed for a route that is always as slow', () => {
    const { request, spend } = stage();
    for (let i = 0; i < 9; i++) request(partnerAndQuery(spend, 1));
    expect(request(partnerAndQuery(spend, 3)).causes[0]).toEqual({
      ...{ kind: 'call', name: 'GET https://partner' },
      ...{ ms: 250, count: 1 },
    });
  });

  test('is in the sentence of a text entry, until a reset', () => {
    const { request, spend, slow, factory } = stage();
    const items = (count) => (sw) => {
      for (let i = 0; i < count; i++) spend(sw, 'query', 'select * from items where id = ?', 4);
    };
    for (let i = 0; i < 3; i++) request(items(3));
    request(items(80));
    expect(slow.lines.at(-1)).toMatch(
      / cause="80 × select \* from items where id = \? took 320 ms; usually 3 × and 12 ms"$/,
    );
    factory.reset();
    expect(request(items(80)).usual).toBeUndefined();
  });
});

test('the entry of a step names the slow entry that it lies in', () => {
  const { request, spend, entries } = stage();
  const outer = request((sw) => spend(sw, 'query', 'select a', 150));
  expect(entries.find(({ tag }) => tag === 'query step')).toMatchObject({
    within: { id: outer.id, tag: outer.tag },
    causes: [{ kind: 'query', name: 'select a', ms: 150 }],
  });
});

test('hungAfter writes one entry for what still runs, which is no timing', async () => {
  const { factory, clock, entries, slow } = stage({ hungAfter: '30s', alwaysMs: 60_000 });
  factory.getStopWatch('done').stop();
  factory.getStopWatch('dropped').reset();
  factory.getStopWatch('paused').pause();
  clock.advance(1000);
  const job = factory.getStopWatch('job', 'nightly');
  const lock = job.child('lock');
  beginStep(lock, 'query', 'update stock', job);
  clock.advance(29_999);
  expect(entries).toEqual([]);
  clock.advance(100_000);
  expect(entries).toMatchObject([
    {
      ...{ tag: 'job', message: 'nightly', running: true, durationMs: 30_000 },
      causes: [{ kind: 'query', name: 'update stock', ms: 30_000 }],
    },
  ]);
  expect(slow.lines[0]).toContain(' running=true cause="update stock took 30 s"');
  expect(factory.totals().tags.map(({ tag }) => tag)).toEqual(['done']);
});

test('hungAfter also finds a stopwatch that was paused for a while', () => {
  const { factory, clock, entries } = stage({ hungAfter: '30s', alwaysMs: 600_000 });
  const job = factory.getStopWatch('job').pause();
  clock.advance(1000);
  job.resume();
  clock.advance(200_000);
  expect(entries).toMatchObject([{ tag: 'job', running: true, durationMs: 59_000 }]);
});
