import { describe, expect, test } from 'vitest';
import { Samples } from '../../src/harness/fork/samples';
import { planTrials } from '../../src/harness/plan';
import { compareResults, compareScores } from '../../src/harness/scoring/compare';
import { isLikeEmptyLoop, isUnsettled } from '../../src/harness/scoring/doubts';
import { resultOf } from '../../src/harness/scoring/scoring';
import { histogramOf, percentile, studentT, summarise } from '../../src/harness/scoring/statistics';
import { TimeLeft } from '../../src/harness/time-left';

function trialsWith(options, members = [{ name: undefined, threads: 1 }], params = {}) {
  const found = [{ file: 'a.js', name: 'a', options, params, members }];
  return planTrials(found, { include: [], exclude: [], params: {}, overrides: {} });
}

const forkOf = (iterations, likeEmptyLoop = false) => ({
  iterations,
  summaries: iterations[0].map(() => ({ likeEmptyLoop })),
});

describe('the score', () => {
  test("agrees with JMH's figures", () => {
    const metric = summarise([[810.667, 807.861, 851.421, 805.675, 821.02]], 'ops/s');
    expect(metric.score).toBeCloseTo(819.329, 3);
    expect(metric.error).toBeCloseTo(72.698, 2);
    expect(metric.stddev).toBeCloseTo(18.879, 2);
  });

  test.each([
    [1, 636.619],
    [2, 31.599],
    [3, 12.924],
    [4, 8.61],
    [9, 4.781],
    [30, 3.646],
    [120, 3.373],
    [100_000, 3.291],
  ])("uses Student's t for %i degrees of freedom", (degrees, value) => {
    expect(studentT(0.999, degrees)).toBeCloseTo(value, 3);
  });

  test('has no error after one iteration', () => {
    expect(summarise([[5]], 'ns/op')).toMatchObject({ score: 5, error: Number.NaN });
  });

  test('adds the rates of threads and averages their times, for each operation', () => {
    const threads = [
      { invocations: 100, elapsedNs: 1e6 },
      { invocations: 25, elapsedNs: 1e6 },
    ];
    const options = { mode: ['thrpt', 'avgt'], timeUnit: 'ms', operationsPerInvocation: 4 };
    const members = ['reader', 'writer'].map((name) => ({ name, threads: 1 }));
    const [rate, time] = trialsWith(options, members).map((one) =>
      resultOf(one, [forkOf([threads])]),
    );
    expect(rate).toMatchObject({ score: 500, unit: 'ops/ms' });
    expect(rate.secondary).toMatchObject({ reader: { score: 400 }, writer: { score: 100 } });
    expect(time).toMatchObject({ score: 0.00625, unit: 'ms/op' });
  });

  test('has percentiles over the samples of all forks', () => {
    const [trial] = trialsWith({ mode: 'sample', timeUnit: 'us' });
    const forks = [
      [[1000, 990]],
      [
        [2000, 9],
        [9000, 1],
      ],
    ].map((histogram) => forkOf([[{ invocations: 1, elapsedNs: 1, histogram }]]));
    expect(resultOf(trial, forks).secondary).toMatchObject({
      'p0.00': { score: 1 },
      'p0.99': { score: 1 },
      'p0.999': { score: 2 },
      'p1.00': { score: 9 },
    });
  });

  test('keeps a sample within 0.4% or a nanosecond', () => {
    const timingsMs = Float64Array.from({ length: 40 }, (_, index) => 1e-5 * 2.1 ** index);
    const samples = new Samples();
    samples.speed4jAdd(timingsMs, timingsMs.length);
    const histogram = samples.take();
    expect(histogram).toHaveLength(40);
    histogram.forEach(([ns], index) => {
      expect(Math.abs(ns - timingsMs[index] * 1e6)).toBeLessThanOrEqual(Math.max(1, ns * 0.004));
    });
    expect(samples.take()).toEqual([]);
  });

  test('takes the nearest rank', () => {
    const histogram = histogramOf([40, 10, 30, 20]);
    expect([0, 25, 26, 100].map((p) => percentile(histogram, p))).toEqual([10, 10, 20, 40]);
  });
});

describe('warnings', () => {
  test.each([
    ['steady', false, [[100, 101, 99, 100, 102]]],
    ['noisy', false, [[100, 130, 90, 125, 105]]],
    ['drifting a little', false, [[100, 100.5, 101, 101.5, 102]]],
    ['too short to tell', false, [[200, 100]]],
    ['falling', true, [[140, 131, 119, 110, 100]]],
    ['rising', true, [[100, 110, 119, 131, 140]]],
    ['slow at first', true, [[300, 101, 99, 100, 102]]],
  ])('a fork that is %s: unsettled is %s', (_, expected, forks) => {
    expect(isUnsettled(forks)).toBe(expected);
  });

  test('forks at different levels have settled', () => {
    expect(isUnsettled([100, 150, 200].map((level) => [level, level + 1, level]))).toBe(false);
  });

  test('a call is like an empty one up to half as much again', () => {
    expect([0.9, 1.6, 2].map((ns) => isLikeEmptyLoop(ns, 1))).toEqual([true, true, false]);
  });

  test('reach the result, for an empty loop when half of the forks say so', () => {
    const [trial] = trialsWith({});
    const kinds = (times, votes) => {
      const iterations = times.map((elapsedNs) => [{ invocations: 1, elapsedNs }]);
      const forks = votes.map((vote) => forkOf(iterations, vote));
      return resultOf(trial, forks).warnings.map(({ kind }) => kind);
    };
    expect(kinds([5, 5, 5], [true, false, false])).toEqual([]);
    expect(kinds([5, 5, 5], [true, true, false])).toEqual(['empty']);
    expect(kinds([9, 7, 5], [false, false])).toEqual(['unsettled']);
  });
});

describe('a comparison', () => {
  const score = (value, error, unit) => ({ score: value, error, unit });

  test.each([
    [score(100, 3, 'ns/op'), score(120, 3, 'ns/op'), 'slower', 20],
    [score(100, 3, 'ns/op'), score(80, 3, 'ns/op'), 'faster', -20],
    [score(100, 12, 'ns/op'), score(120, 9, 'ns/op'), 'no clear difference', 20],
    [score(100, 0, 'ns/op'), score(101, 0, 'ns/op'), 'no clear difference', 1],
    [score(100, Number.NaN, 'ns/op'), score(200, 1, 'ns/op'), 'no clear difference', 100],
    [score(100, 1, 'ops/s'), score(50, 1, 'ops/s'), 'slower', 100],
    [score(2, 0.1, 'us/op'), score(1000, 10, 'ns/op'), 'faster', -50],
    [score(2000, 10, 'ops/s'), score(4, 0.1, 'ops/ms'), 'faster', -50],
  ])('of %o with %o says %s', (before, after, verdict, change) => {
    expect(compareScores(before, after)).toEqual({
      verdict,
      timeChangePercent: expect.closeTo(change),
    });
  });

  test('refuses a rate against a time', () => {
    expect(() => compareScores(score(1, 0, 'ops/s'), score(1, 0, 's/op'))).toThrow(/cannot be/);
  });

  test('pairs by name, mode and parameters in any order', () => {
    const result = (name, params) => ({ name, mode: 'avgt', params, ...score(1, 0, 's/op') });
    const pairs = compareResults(
      [result('a', { x: '1', y: '2' }), result('gone', {})],
      [result('a', { y: '2', x: '1' }), result('a', { x: '2', y: '2' })],
    );
    expect(pairs.map(({ name, before, after }) => [name, !!before, !!after])).toEqual([
      ['a', true, true],
      ['a', false, true],
      ['gone', true, false],
    ]);
  });
});

test('the time left follows the plan and what forks have cost beyond it', () => {
  const options = { forks: 2, warmupIterations: 1, warmupTime: '2s', iterations: 3, time: '1s' };
  const [first, second] = trialsWith(options, undefined, { size: [1, 2] });
  const timeLeft = new TimeLeft([first, second]);
  timeLeft.forkEnded(first, 5400);
  expect(timeLeft.remainingMs(first, 0)).toBe(3 * 5400);
  expect(timeLeft.remainingMs(first, 2)).toBe(2000 + 2 * 5400);
  timeLeft.trialEnded(first);
  expect(timeLeft.remainingMs(second, 4)).toBe(5400);
});
