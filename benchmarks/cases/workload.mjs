// What every contender gets: the same tags, durations and buckets.
import { writeFileSync } from 'node:fs';

export const BUCKETS_MS = [5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000];
export const BUCKETS_SECONDS = BUCKETS_MS.map((ms) => ms / 1000);

/** The tables below have this many entries, which a loop goes through again and again. */
export const MASK = 2 ** 18 - 1;

function randomOf(seed) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return state / 2 ** 32;
  };
}

/** Like literals in code, these are strings that V8 has interned. */
export const tagsOf = (count) =>
  Object.keys(Object.fromEntries(Array.from({ length: count }, (_, i) => [`GET /items/${i} 200`])));

/** Indexes into the tags, in no order that a processor could learn. */
export function orderOf(count) {
  const random = randomOf(1);
  return Int32Array.from({ length: MASK + 1 }, () => random() * count);
}

/** Log-uniform over four decades, from 0.1 ms to 1 s. */
export function spreadMs() {
  const random = randomOf(2);
  return Float64Array.from({ length: MASK + 1 }, () => 0.1 * 10 ** (4 * random()));
}

/** A logger as in production: a table to a file, the slow log on, and the default buckets. */
export async function productionLogger(settings = {}, file = undefined) {
  if (file) writeFileSync('speed4j.yaml', file);
  const { StopWatchFactory } = await import('speed4j');
  return StopWatchFactory.getInstance({
    name: 'bench',
    output: 'table.log',
    percentiles: [95, 99],
    maxTags: 100_000,
    ...settings,
    slowLog: { output: 'slow.log', ...settings.slowLog },
  });
}

export async function promHistogram(library = 'prom-client') {
  const client = (await import(library)).default;
  const options = { name: 'duration_seconds', help: 'Durations.', labelNames: ['tag'] };
  return {
    client,
    options,
    histogram: () => new client.Histogram({ ...options, buckets: BUCKETS_SECONDS }),
  };
}

/** Bytes in use on the heap and in array buffers, after a full collection. */
export async function memoryInUse() {
  for (let i = 0; i < 3; i++) {
    globalThis.gc();
    await new Promise(setImmediate);
  }
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}
