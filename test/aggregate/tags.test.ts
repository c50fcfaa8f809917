import fc from 'fast-check';
import { expect, test } from 'vitest';
import { servedLogger, testLogger } from '../support/loggers';

const counts = ({ tags }) => Object.fromEntries(tags.map(({ tag, count }) => [tag, count]));

test('a million distinct tags count under [other] past maxTags, with one warning', async () => {
  const { factory, warnings, slow } = testLogger({ maxTags: 100, slowLog: { alwaysMs: 5 } });
  for (let i = 0; i < 1_000_000; i++) factory.record(`user ${i}`, 1);
  factory.record('user x', 5);
  const snapshot = await factory.flush();
  expect(snapshot.tags).toHaveLength(101);
  expect(counts(snapshot)['[other]']).toBe(999_901);
  expect(warnings).toEqual([expect.stringMatching(/"test" has 100 tags.*\[other\]/)]);
  expect(slow.text).toMatch('"user x"');
});

test('an idle tag expires after idleExpiry, unless it is declared', async () => {
  const { factory, clock, scrape } = await servedLogger({ idleExpiry: '10m', tags: ['declared'] });
  for (const tag of ['idle', 'busy', 'declared']) factory.record(tag, 1);
  clock.advance(9 * 60_000);
  factory.record('busy', 1);
  expect(counts(factory.totals())).toEqual({ busy: 2, declared: 1, idle: 1 });
  clock.advance(2 * 60_000);
  expect(counts(factory.totals())).toEqual({ busy: 2, declared: 1 });
  expect(Object.keys(await scrape()).join()).not.toMatch('tag="idle"');
});

test('without idleExpiry, a tag idle for an hour makes room only when it is needed', () => {
  const { factory, clock } = testLogger({ maxTags: 3 });
  for (const tag of ['a', 'b', 'c']) factory.record(tag, 1);
  clock.advance(59 * 60_000);
  factory.record('too early', 1);
  factory.record('a', 1);
  clock.advance(2 * 60_000);
  expect(Object.keys(counts(factory.totals()))).toEqual(['[other]', 'a', 'b', 'c']);
  // Still in the ring, so only a drain shows that it is in use again.
  factory.record('c', 1);
  factory.record('new', 1);
  factory.record('no room', 1);
  expect(counts(factory.totals())).toEqual({ '[other]': 2, a: 2, c: 2, new: 1 });
});

test('tags come out sorted and once, however they come and go', async () => {
  const { factory } = testLogger({ mode: 'quiet', maxTags: 100_000 });
  const batch = fc.record({
    from: fc.nat(9000),
    size: fc.nat(2500),
    removed: fc.array(fc.nat(9000)),
  });
  const property = fc.asyncProperty(fc.array(batch, { maxLength: 3 }), async (batches) => {
    factory.reset();
    for (const { from, size, removed } of batches) {
      const names = new Set(
        Array.from({ length: size }, (_, i) => `${((from + i) * 7919) % 9973}`),
      );
      for (const name of names) factory.record(name, 1);
      for (const name of removed.map(String)) {
        factory.remove(name);
        names.delete(name);
      }
      expect((await factory.flush()).tags.map(({ tag }) => tag)).toEqual([...names].sort());
    }
  });
  await fc.assert(property, { seed: 7, numRuns: 15 });
});
