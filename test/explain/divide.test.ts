import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { divide } from '../../src/explain/divide';
import { withHeavyWork } from '../../src/explain/heavy-work';
import { freeClock, NO_STALLS, overlapMs } from '../../src/explain/stalls';
import { SampledHolders } from '../../src/slowlog/holders';

const timing = (tag, usualMs?) => ({
  ...{ tag, isStopped: false, startedMs: 0, elapsedMs: 0 },
  observer: { usualMs: () => usualMs },
});
const OWN = timing('GET /own 200');
const REPORT = timing('GET /report 200');

const step = (name, fromMs, toMs, kind = 'query') => ({ name, tag: name, kind, fromMs, toMs });
/** A run that is a whole turn of the loop. */
const run = (fromMs, toMs, more = {}) => ({ fromMs, toMs, turn: { fromMs, toMs }, ...more });
const sample = (fromMs, toMs, name, owner?) => ({
  ...{ fromMs, toMs, owner, stack: [] },
  culprit: { name, at: 'a.js:1' },
});
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

/** The causes of a timing that runs from 0 to `ms`, the largest first. */
function causesOf(ms, steps, stalls, { samples = [], multiplied = false, own = OWN } = {}) {
  const last = steps.reduce((earlier, each) => ({ ...each, earlier }), undefined);
  const evidence = {
    record: { tag: own.tag, fromMs: 0, toMs: ms, ms, last },
    stalls: withHeavyWork({ ...NO_STALLS, ...stalls }),
    holders: new SampledHolders([own], samples),
    waitedFor: () => false,
    hasMultiplied: () => multiplied,
  };
  return divide(evidence, ms).causes.sort((a, b) => b.ms - a.ms);
}

describe('a held loop', () => {
  test('takes the time of the query in flight, and names the work that held it', () => {
    const holds = [run(1, 401, { owner: REPORT })];
    expect(causesOf(402, [step('select a', 0, 402)], { holds })).toEqual([
      { kind: 'blocked', by: 'GET /report', ms: 400 },
      { kind: 'query', name: 'select a', ms: 2, count: 1 },
    ]);
  });

  test('takes nothing from a query that goes on long after it', () => {
    const holds = [run(100, 200, { owner: REPORT })];
    expect(causesOf(900, [step('update a', 0, 900)], { holds })).toMatchObject([{ ms: 900 }]);
  });

  test('delays a step through one hold after another', () => {
    const holds = times(5, (i) => run(i * 101, i * 101 + 100, { owner: REPORT }));
    const [first] = causesOf(506, [step('postgresql', 0, 506, 'pool')], { holds });
    expect(first).toEqual({ kind: 'blocked', by: 'GET /report', ms: 500 });
  });

  test('is the query that a driver parses for many turns, but not its victims', () => {
    const holds = times(8, (i) => run(i * 51, i * 51 + 50));
    expect(causesOf(408, [step('select all', 0, 408)], { holds })[0].name).toBe('select all');
    expect(causesOf(153, [step('select one', 0, 153)], { holds })[0].kind).toBe('blocked');
  });

  test('is unexplained where two timings may have held it', () => {
    const holds = [run(0, 300, { owner: OWN, rival: REPORT })];
    expect(causesOf(300, [], { holds })).toEqual([{ kind: 'other', ms: 300 }]);
    const samples = [sample(0, 300, 'render', REPORT)];
    expect(causesOf(300, [], { holds }, { samples })).toMatchObject([
      { kind: 'blocked', name: 'render', by: 'GET /report' },
    ]);
  });

  test('is background work if the sampler saw no timing, whoever ran next', () => {
    const samples = [sample(0, 300, 'rebuild')];
    const kindWith = (isGuess) =>
      causesOf(300, [], { holds: [run(0, 300, { owner: OWN, isGuess })] }, { samples })[0].kind;
    expect([kindWith(true), kindWith(false)]).toEqual(['blocked', 'code']);
  });

  test('has no culprit in an overloaded app', () => {
    const holds = times(10, (i) => run(i * 30, i * 30 + 30, { owner: timing(`GET /${i} 200`) }));
    expect(causesOf(340, [step('select a', 0, 340)], { holds })).toEqual([
      { kind: 'blocked', ms: 300 },
      { kind: 'query', name: 'select a', ms: 40, count: 1 },
    ]);
  });

  test("leaves a timing's own short callbacks with its steps", () => {
    const holds = [run(0, 200, { owner: OWN, isCrowd: true })];
    expect(causesOf(200, [step('select a', 0, 150)], { holds })).toMatchObject([
      { kind: 'query', ms: 150 },
      { kind: 'code', ms: 50 },
    ]);
  });
});

describe('a busy loop', () => {
  const busy = times(50, (i) => run(i * 10 + 0.5, i * 10 + 9.5));
  const queries = times(50, (i) => step('select a', i * 10, i * 10 + 10));

  test('takes the delay of each of many quick queries', () => {
    expect(causesOf(500, queries, { busy })[0]).toEqual({ kind: 'blocked', ms: 450 });
  });

  test('leaves it to them if their number is what grew', () => {
    expect(causesOf(500, queries, { busy }, { multiplied: true })).toMatchObject([
      { name: 'select a', ms: 500, count: 50 },
    ]);
  });

  test('is not blamed for a lock or a timer', () => {
    expect(causesOf(500, [step('update a', 0, 500)], { busy })[0]).toMatchObject({ ms: 491 });
    expect(causesOf(500, [], { busy })[0]).toEqual({ kind: 'other', ms: 491 });
  });
});

test.each([
  ['little work', 20, 5, 'starved'],
  ['as much work as usual', 150, 150, 'starved'],
  ['some work, where nothing is known', 100, undefined, 'starved'],
  ['much more work than usual', 100, 5, 'code'],
  ['heavy work, where nothing is known', 300, undefined, 'code'],
  ['heavy work that is as slow as ever', 300, 900, 'code'],
])('a wait for a processor in the middle of %s', (_, workMs, usualMs, kind) => {
  const own = timing('job', usualMs);
  const starved = [{ fromMs: 0, toMs: 600, owner: own, workMs }];
  const holds = [run(600, 600 + workMs, { owner: own })];
  expect(causesOf(600 + workMs, [], { starved, holds }, { own })[0].kind).toBe(kind);
});

/** Stretches in order, none of which overlap. */
const stretches = fc.uniqueArray(fc.nat(1000), { maxLength: 40 }).map((ends) => {
  ends.sort((a, b) => a - b);
  return times(ends.length >> 1, (i) => run(ends[2 * i], ends[2 * i + 1]));
});

test('the free clock counts the time outside the stalls', () => {
  const property = fc.property(stretches, fc.nat(1100), (stalls, toMs) => {
    const freeMs = freeClock(stalls);
    expect(freeMs(toMs) - freeMs(0)).toBe(toMs - overlapMs(stalls, { fromMs: 0, toMs }));
  });
  fc.assert(property, { seed: 15 });
});

test('whatever happened, the causes add up, and none gets more time than it lasted', () => {
  const anySteps = fc.array(fc.tuple(fc.nat(3), fc.nat(1000), fc.nat(1000)), { maxLength: 30 });
  const inputs = fc.tuple(anySteps, stretches, stretches, stretches);
  const property = fc.property(inputs, ([ends, work, collections, starved]) => {
    const steps = ends.map(([n, a, b]) => step(`q${n}`, Math.min(a, b), Math.max(a, b)));
    const owned = work.map((each, i) => ({ ...each, owner: [OWN, REPORT][i % 3] }));
    const [holds, busy] = [0, 1].map((odd) => owned.filter((_, i) => i % 2 === odd));
    const causes = causesOf(1000, steps, { holds, busy, collections, starved });
    expect(causes.reduce((sum, { ms }) => sum + ms, 0)).toBeCloseTo(1000, 6);
    for (const { kind, name, ms } of causes) {
      const sources = {
        query: steps.filter((each) => each.name === name),
        code: owned.filter(({ owner }) => owner === OWN),
        blocked: owned.filter(({ owner }) => owner !== OWN),
        gc: collections,
        starved,
        other: [run(0, 1000)],
      }[kind];
      expect(ms).toBeGreaterThan(0);
      expect(ms).toBeLessThanOrEqual(overlapMs(sources, { fromMs: 0, toMs: 1000 }) + 1e-6);
    }
  });
  fc.assert(property, { seed: 15, numRuns: 300 });
});
