import { expect, test } from 'vitest';
import { Blame } from '../../src/stacks/blame';
import { Holds } from '../../src/stacks/holds';

const look = (askedMs, atMs, names, isOnTime = true) => ({
  askedMs,
  atMs,
  isOnTime,
  stack: names.split(' ').map((name) => ({ name, file: 'app.js', line: 2, isOwn: true })),
});

/** The samples of a hold from 0 to 1000 ms, as `[name, from, to, owner]`. */
function samplesOf(looks, turns = [{ toMs: 1000 }]) {
  const holds = new Holds(new Blame('/'));
  holds.add({ fromMs: 0, toMs: 1000, turns });
  expect(holds.isWaiting(500, 600)).toBe(true);
  holds.settle(looks, 1000);
  expect(holds.isWaiting(500, 600)).toBe(false);
  return holds
    .between(0, 1000)
    .map(({ culprit, fromMs, toMs, owner }) => [culprit.name, fromMs, toMs, owner]);
}

test('the time between two looks is halved', () => {
  expect(samplesOf([look(20, 20, 'a'), look(80, 80, 'b')])).toEqual([
    ['a', 0, 50, undefined],
    ['b', 50, 1000, undefined],
  ]);
});

test("a look speaks only for its own owner's turn", () => {
  const turns = [
    { toMs: 990, owner: 'culprit' },
    { toMs: 1000, owner: 'victim' },
  ];
  expect(samplesOf([look(20, 20, 'a'), look(995, 995, 'b')], turns)).toEqual([
    ['a', 0, 990, 'culprit'],
    ['b', 990, 1000, 'victim'],
  ]);
});

test('a look that a native call has delayed does not blame the function that runs next', () => {
  expect(samplesOf([look(20, 999, 'next handler')])).toEqual([['handler', 0, 1000, undefined]]);
});

test('the time for which the whole process was paused goes to no function', () => {
  expect(samplesOf([look(990, 990, 'innocent', false)])).toEqual([
    ['innocent', 970, 1000, undefined],
  ]);
});

test('a timing that runs for long still finds its early samples, as its own', () => {
  const holds = new Holds(new Blame('/'));
  const owner = {};
  holds.add({ fromMs: 0, toMs: 100, turns: [{ toMs: 100, owner }] });
  holds.settle([look(20, 20, 'a')], 60_000);
  expect(holds.between(0, 60_000).map((sample) => sample.owner === owner)).toEqual([true]);
});
