import { expect, test } from 'vitest';
import { Callback } from '../../src/explain/callback';
import { StallLog } from '../../src/explain/stalls';
import { Turn } from '../../src/explain/turn';

const [a, b] = [{ tag: 'a' }, { tag: 'b' }];

test.each([
  ['a timing that has begun', 'a begins', undefined, a, undefined],
  ['nobody after its end', 'a begins, a ends', undefined, undefined, undefined],
  ['one of two whose answers came together', 'a resumes, b resumes', b, b, a],
  ['the one that freed a connection', 'a resumes, b resumes, b parks', a, a, undefined],
  ['the one that is left', 'a resumes, b resumes, b ends', undefined, a, undefined],
])('a run belongs to %s', (_, moments, after, owner, rival) => {
  const callback = new Callback();
  for (const [name, moment] of moments.split(', ').map((each) => each.split(' '))) {
    callback.see({ a, b }[name], moment);
  }
  expect(callback.ownership(after)).toEqual({ owner, rival, isGuess: false });
  callback.end();
  expect(callback.ownership(undefined).owner).toBeUndefined();
});

test('short runs are summed up, under a timing only if it had clearly most of them', () => {
  const [turn, log] = [new Turn(), new StallLog()];
  [a, a, b, a, a, b, a, b].forEach((seen, i) => void turn.addShort(i, i + 1, seen));
  turn.addLong(8, 50, { owner: b });
  turn.end(50, log);
  expect(log.within({ fromMs: 0, toMs: 50 })).toMatchObject([
    { fromMs: 0, toMs: 4, owner: a, isCrowd: true, turn: { fromMs: 0, toMs: 50 } },
    { fromMs: 4, toMs: 8, owner: undefined, isCrowd: true },
    { fromMs: 8, toMs: 50, owner: b },
  ]);
});

test('old stalls are forgotten, and sooner the timings that they would keep alive', () => {
  const log = new StallLog();
  for (let i = 0; i < 10_000; i++) log.add({ fromMs: i, toMs: i + 1, owner: { isStopped: true } });
  const kept = log.within({ fromMs: 0, toMs: Infinity });
  expect(kept.length).toBeLessThanOrEqual(3072);
  expect(kept.at(-1).fromMs).toBe(9999);
  expect(kept.filter(({ owner }) => owner)).toHaveLength(255);
});
