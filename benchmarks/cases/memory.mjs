// Memory by tag, and by the number of timings.
import {
  MASK,
  memoryInUse,
  productionLogger,
  promHistogram,
  spreadMs,
  tagsOf,
} from './workload.mjs';

const durations = spreadMs();

async function warmedUp() {
  const factory = await productionLogger({ period: '1h' });
  const { metricsText } = await import('speed4j/prometheus');
  for (const tag of tagsOf(3000)) factory.record(`warm ${tag}`, 1);
  await factory.flush();
  await metricsText();
  factory.reset();
  await factory.flush();
  return { factory, metricsText };
}

/** Bytes for each tag that has totals, a last period and an open one, and has been scraped. */
export async function busyTags(count, timingsInPeriod) {
  const { factory, metricsText } = await warmedUp();
  const before = await memoryInUse();
  const tags = tagsOf(count);
  let i = 0;
  for (let period = 0; period < 3; period++) {
    if (period > 0) await factory.flush();
    for (const tag of tags) {
      for (let n = 0; n < timingsInPeriod; n++) factory.record(tag, durations[i++ & MASK]);
    }
  }
  await metricsText();
  return ((await memoryInUse()) - before) / tags.length;
}

/** Bytes for each tag with one timing, after its period has closed and a scrape. */
export async function tagsSeenOnce() {
  const { factory, metricsText } = await warmedUp();
  const before = await memoryInUse();
  const COUNT = 20_000;
  for (let i = 0; i < COUNT; i++) factory.record(`GET /items/${i} 200`, durations[i]);
  await factory.flush();
  await metricsText();
  return ((await memoryInUse()) - before) / COUNT;
}

export async function promSummaryTags() {
  const { client, options } = await promHistogram();
  const summary = new client.Summary(options);
  const before = await memoryInUse();
  const tags = tagsOf(100);
  let i = 0;
  for (const tag of tags) {
    for (let n = 0; n < 6000; n++) summary.observe({ tag }, durations[i++ & MASK] / 1000);
  }
  const bytes = ((await memoryInUse()) - before) / tags.length;
  summary.reset();
  return bytes;
}

/** Bytes in use by 64 tags after each of these numbers of timings, taken in loops that never yield. */
export async function byTimings(steps) {
  const { factory } = await warmedUp();
  const tags = tagsOf(64);
  const before = await memoryInUse();
  const bytes = [];
  let done = 0;
  for (const step of steps) {
    for (; done < step; done++) factory.record(tags[done & 63], durations[(done >> 6) & MASK]);
    bytes.push((await memoryInUse()) - before);
  }
  return bytes;
}
