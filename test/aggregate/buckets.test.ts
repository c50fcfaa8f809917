import fc from 'fast-check';
import { build } from 'hdr-histogram-js';
import { expect, test } from 'vitest';
import { bucketOf, bucketStartMs } from '../../src/aggregate/buckets';

const SEEDED = { seed: 4, numRuns: 3000 };
const nanoseconds = fc
  .tuple(fc.integer({ min: 0, max: 46 }), fc.integer({ min: 0, max: 1000 }))
  .map(([power, step]) => Math.floor(2 ** power * (1 + step / 1001)));

test("a duration's bucket is the one that hdr-histogram-js gives its nanoseconds", () => {
  const hdr = build({ numberOfSignificantValueDigits: 2, highestTrackableValue: 2 ** 48 });
  const property = fc.property(nanoseconds, (ns) => {
    const bucket = bucketOf((ns + 0.25) / 1e6);
    expect(bucket).toBe(hdr.countsArrayIndex(ns));
    expect(bucketStartMs(bucket)).toBe(hdr.lowestEquivalentValue(ns) / 1e6);
  });
  fc.assert(property, SEEDED);
});

test('nothing in a bucket is above the start of the next', () => {
  const property = fc.property(fc.integer({ min: 1, max: 5200 }), (bucket) => {
    const start = bucketStartMs(bucket);
    expect(bucketOf(start * (1 + 2 ** -52))).toBe(bucket);
    expect(bucketOf(start * (1 - 2 ** -50))).toBe(bucket - 1);
  });
  fc.assert(property, SEEDED);
});
