// The bucket layout of an HdrHistogram of nanoseconds with two significant digits: one bucket for
// each nanosecond below 256, then 128 for each power of two, so that none is wider than 0.79%.
//
// The index is read from the bits of the float, because its exponent and the top seven bits of its
// fraction are just that. hdr-histogram-js takes a logarithm for the same index; a test compares.

const float = new Float64Array([1]);
const words = new Int32Array(float.buffer);
const HIGH_WORD = words[0] === 0 ? 1 : 0;
const BIAS = (1023 + 6) << 7;

/** The longest duration that is recorded. Its square is still far from overflowing. */
export const MAX_DURATION_MS = Number.MAX_SAFE_INTEGER;

/** The bucket that holds a duration. */
export function bucketOf(ms: number): number {
  const ns = ms * 1e6;
  if (ns < 128) return ns | 0;
  float[0] = ns;
  return (words[HIGH_WORD]! >> 13) - BIAS;
}

/** Where a bucket starts, and so where the one before it ends. */
export function bucketStartMs(bucket: number): number {
  return (bucket < 256 ? bucket : (128 + (bucket & 127)) * 2 ** ((bucket >> 7) - 1)) / 1e6;
}

/** The middle of a bucket: within 0.4% of everything in it. */
export function bucketMiddleMs(bucket: number): number {
  return (bucketStartMs(bucket) + bucketStartMs(bucket + 1)) / 2;
}
