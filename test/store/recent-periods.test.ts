import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MAX_DURATION_MS } from '../../src/aggregate/buckets';
import { Distribution } from '../../src/aggregate/distribution';
import { snapshotOf, summarise } from '../../src/aggregate/period';
import { finish } from '../../src/host/work-queue';
import { slowdownOf, slowdownsOf } from '../../src/server/dashboard/slowdown';
import {
  MAX_HISTORY_BYTES,
  MAX_PERIODS,
  RecentPeriods,
  shownPercentiles,
} from '../../src/store/recent-periods';

/** The nth period of a second, in which each tag has `count` timings of one length. */
function periodOf(nth, msByTag, { count = 100, percentiles = [95] } = {}) {
  const tags = Object.keys(msByTag).sort();
  const distributions = tags.map((tag) => {
    const distribution = new Distribution();
    distribution.addMany(msByTag[tag], count);
    return distribution;
  });
  const rows = tags.map((tag, at) => summarise(tag, distributions[at], percentiles));
  return { snapshot: snapshotOf('test', nth * 1000, (nth + 1) * 1000, rows), distributions };
}

function historyOf(valuesMs, options) {
  const history = new RecentPeriods();
  valuesMs.forEach((ms, nth) => {
    finish(history.add(periodOf(nth, ms === null ? {} : { a: ms }, options)));
  });
  return history;
}

const line = (history, tag, percentile = 95) =>
  history.periods.map((period) => period.percentileMs(period.rowOf(tag), percentile));
const manyTags = (count, name) =>
  Object.fromEntries(Array.from({ length: count }, (_, at) => [name(at), 1]));
const times = (count, value) => new Array(count).fill(value);

test('a duration is kept within 0.04%, from a nanosecond to the longest', () => {
  const durations = fc.double({ min: 1e-6, max: MAX_DURATION_MS, noNaN: true });
  fc.assert(
    fc.property(durations, (ms) => Math.abs(line(historyOf([ms]), 'a')[0] / ms - 1) < 0.0004),
    { seed: 1, examples: [[1e-6], [MAX_DURATION_MS]] },
  );
  expect(line(historyOf([0]), 'a')).toEqual([0]);
});

test('a period without timings is a gap, and the oldest periods go', () => {
  expect(line(historyOf([1, null, 1]), 'a').map(Boolean)).toEqual([true, false, true]);
  const { periods } = historyOf(times(MAX_PERIODS + 5, 1));
  expect([periods.length, periods[0].start]).toEqual([MAX_PERIODS, 5000]);
});

test('each tag is found in any order of asking', () => {
  const names = fc.uniqueArray(fc.string({ unit: 'binary', maxLength: 3 }));
  fc.assert(
    fc.property(names, names, (present, others) => {
      const history = new RecentPeriods();
      finish(history.add(periodOf(0, Object.fromEntries(present.map((tag) => [tag, 1])))));
      const sorted = present.toSorted();
      const asked = [...others, ...present, ...sorted];
      return asked.every((tag) => history.periods[0].rowOf(tag) === sorted.indexOf(tag));
    }),
    { seed: 2 },
  );
});

test('a percentile that was not kept at the time has no value, not that of another', () => {
  const history = historyOf([10], { percentiles: [90] });
  finish(history.add(periodOf(1, { a: 20 }, { percentiles: [99.9] })));
  const known = (percentile) => line(history, 'a', percentile).map((ms) => ms && Math.round(ms));
  expect([known(90), known(99.9), known(95)]).toEqual([
    [10, null],
    [null, 20],
    [10, 20],
  ]);
  expect(shownPercentiles([95, 100])).toEqual([50, 95, 99]);
  expect(shownPercentiles([25, 75, 90, 99.9])).toEqual([50, 90, 95, 99.9]);
});

test('periods stay in order when the wall clock is set back', () => {
  const history = historyOf([1, 1]);
  finish(history.add(periodOf(-10, { a: 1 })));
  expect(history.periods.map(({ end }) => end)).toEqual([-11_000, -10_000, -9000]);
});

test('2,000 tags keep every period, and more tags or changing ones keep fewer', () => {
  const filled = (periodAt) => {
    const history = new RecentPeriods();
    for (let nth = 0; nth < MAX_PERIODS; nth++) finish(history.add(periodAt(nth)));
    expect(history.bytes).toBeLessThanOrEqual(MAX_HISTORY_BYTES);
    return history.periods.length;
  };
  const steady = periodOf(
    0,
    manyTags(2000, (at) => `GET /users/:id/orders/${at} 200`),
  );
  expect(filled(() => steady)).toBe(MAX_PERIODS);
  const long = (nth) => manyTags(200, (at) => `${nth}:${at}`.padEnd(256));
  expect(filled((nth) => periodOf(nth, long(nth)))).toBe(44);
});

test('a period that is too large by itself is cut, and the rest is counted', () => {
  const history = new RecentPeriods();
  finish(
    history.add(
      periodOf(
        0,
        manyTags(10_000, (at) => String(at).padEnd(256)),
      ),
    ),
  );
  expect(history.bytes).toBeLessThanOrEqual(MAX_HISTORY_BYTES);
  expect([history.periods[0].tags.length, history.tagsLeftOut]).toEqual([8958, 1042]);
});

test('a slowdown names the first slower period', () => {
  const { periods } = historyOf([10, 11, null, 9, 10, 31, 29, 30]);
  expect(finish(slowdownsOf(periods)).get('a')).toEqual({
    tag: 'a',
    since: 5000,
    fromMs: expect.closeTo(10, 0),
    toMs: expect.closeTo(30, 0),
  });
});

test.for([
  ['a small rise', [...times(9, 10), ...times(9, 13)]],
  ['a fall', [...times(9, 30), ...times(9, 10)]],
  ['a rise that has passed', [...times(9, 10), ...times(9, 50), 10]],
  ['a rise with no past to compare', [10, 10, 50, 50]],
  ['a spike like earlier ones', [10, 40, 10, 10, 45, 10, 10, 40, 10, 10, 45]],
  ['a rise in a few timings', [...times(9, 10), 50, 50], { count: 3 }],
  ['a tag that has gone', [...times(9, 10), 50, 50, null, null, null]],
])('%s is no slowdown', ([, valuesMs, options]) => {
  expect(finish(slowdownsOf(historyOf(valuesMs, options).periods)).size).toBe(0);
});

test('noise is not taken for a slowdown', () => {
  let state = 1;
  const random = () => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
  const noisy = () => Array.from({ length: 30 }, () => 10 * 2 ** (random() + random() + random()));
  const found = times(300, 0).filter(() => slowdownOf(historyOf(noisy()).periods, 'a'));
  expect(found).toHaveLength(0);
});
