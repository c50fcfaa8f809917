// The cost of one timing. Each contender gives a loop that does n of them.
import { performance } from 'node:perf_hooks';
import { systemClock } from '../../dist/host/clock.js';
import {
  BUCKETS_SECONDS,
  MASK,
  memoryInUse,
  orderOf,
  productionLogger,
  promHistogram,
  spreadMs,
  tagsOf,
} from './workload.mjs';

const tags = tagsOf(64);
const order = orderOf(64);
const durations = spreadMs();
const sink = new Float64Array(1);
// Each measured second ends with a flush, which closes the period.
const PERIOD = { period: '1h' };

async function stopWatches(settings, file) {
  const factory = await productionLogger({ ...PERIOD, ...settings }, file);
  const loop = (from, to) => {
    for (let i = from; i < to; i++) factory.getStopWatch().stop(tags[order[i & MASK]]);
  };
  return { loop, factory, counts: settings?.enabled !== false };
}

/** prom-client's two documented ways: a child bound to its labels beforehand, or labels at the end. */
async function promTimer(library, kind, bound) {
  const { client, options, histogram } = await promHistogram(library);
  const metric = kind === 'summary' ? new client.Summary(options) : histogram();
  const labels = tags.map((tag) => ({ tag }));
  const children = tags.map((tag) => metric.labels(tag));
  const loop = bound
    ? (from, to) => {
        for (let i = from; i < to; i++) children[order[i & MASK]].startTimer()();
      }
    : (from, to) => {
        for (let i = from; i < to; i++) metric.startTimer()(labels[order[i & MASK]]);
      };
  return { loop };
}

async function promObserve(bound) {
  const metric = (await promHistogram()).histogram();
  const labels = tags.map((tag) => ({ tag }));
  const children = tags.map((tag) => metric.labels(tag));
  const seconds = durations.map((ms) => ms / 1000);
  const loop = bound
    ? (from, to) => {
        for (let i = from; i < to; i++) children[order[i & MASK]].observe(seconds[i & MASK]);
      }
    : (from, to) => {
        for (let i = from; i < to; i++) metric.observe(labels[order[i & MASK]], seconds[i & MASK]);
      };
  return { loop };
}

const CONTENDERS = {
  floor: async () => ({
    loop(from, to) {
      for (let i = from; i < to; i++) {
        const start = performance.now();
        sink[0] += performance.now() - start;
      }
    },
  }),
  hrtime: async () => ({
    loop(from, to) {
      for (let i = from; i < to; i++) {
        const start = systemClock.now();
        sink[0] += systemClock.now() - start;
      }
    },
  }),
  speed4j: () => stopWatches(),
  merged: () => stopWatches({}, 'merge: true\n'),
  disabled: () => stopWatches({ enabled: false }),
  allSlow: () => stopWatches({ slowLog: { alwaysMs: 0 } }),

  // Real durations cannot be spread in a tight loop, so the real clock is skewed at each stop.
  async spread() {
    const many = tagsOf(2000);
    const manyOrder = orderOf(2000);
    const skew = new Float64Array(1);
    const { now } = systemClock;
    const clock = { ...systemClock, now: () => now() + skew[0] };
    const factory = await productionLogger({ ...PERIOD, clock });
    const loop = (from, to) => {
      for (let i = from; i < to; i++) {
        const sw = factory.getStopWatch();
        skew[0] = durations[(i + (i >> 18)) & MASK];
        sw.stop(many[manyOrder[i & MASK]]);
        skew[0] = 0;
      }
    };
    return { loop, factory, counts: true };
  },

  async record() {
    const factory = await productionLogger(PERIOD);
    const loop = (from, to) => {
      for (let i = from; i < to; i++) factory.record(tags[order[i & MASK]], durations[i & MASK]);
    };
    return { loop, factory, counts: true };
  },

  promHistogram: () => promTimer('prom-client', 'histogram', false),
  promHistogramBound: () => promTimer('prom-client', 'histogram', true),
  promSummary: () => promTimer('prom-client', 'summary', false),
  promSummaryBound: () => promTimer('prom-client', 'summary', true),
  platformatic: () => promTimer('@platformatic/prom-client', 'histogram', false),
  platformaticBound: () => promTimer('@platformatic/prom-client', 'histogram', true),
  successor: () => promTimer('../peers/prometheus-client.cjs', 'histogram', false),
  successorBound: () => promTimer('../peers/prometheus-client.cjs', 'histogram', true),
  promObserve: () => promObserve(false),
  promObserveBound: () => promObserve(true),

  async otel() {
    const { MeterProvider, MetricReader } = await import('@opentelemetry/sdk-metrics');
    class Reader extends MetricReader {
      async onShutdown() {}
      async onForceFlush() {}
    }
    const histogram = new MeterProvider({ readers: [new Reader()] })
      .getMeter('bench')
      .createHistogram('duration', { advice: { explicitBucketBoundaries: BUCKETS_SECONDS } });
    const attributes = tags.map((tag) => ({ tag }));
    const loop = (from, to) => {
      for (let i = from; i < to; i++) {
        const start = performance.now();
        histogram.record((performance.now() - start) / 1000, attributes[order[i & MASK]]);
      }
    };
    return { loop };
  },

  hdr: () => bareHdr(false),
  hdrWasm: () => bareHdr(true),
};

async function bareHdr(useWebAssembly) {
  const hdr = (await import('hdr-histogram-js')).default;
  if (useWebAssembly) await hdr.initWebAssembly();
  const options = {
    numberOfSignificantValueDigits: 2,
    highestTrackableValue: 3.6e12,
    useWebAssembly,
  };
  const histograms = new Map(tags.map((tag) => [tag, hdr.build(options)]));
  const loop = (from, to) => {
    for (let i = from; i < to; i++) {
      const start = performance.now();
      histograms
        .get(tags[order[i & MASK]])
        .recordValue(Math.round((performance.now() - start) * 1e6));
    }
  };
  return { loop };
}

const BATCH = 20_000;

/** Nanoseconds for each timing, with the event loop's turns, the drain and the periods included. */
export async function cost(name) {
  const { loop, factory, counts } = await CONTENDERS[name]();
  let done = 0;
  async function runFor(ms) {
    const [start, before] = [performance.now(), done];
    while (performance.now() - start < ms) {
      loop(done, done + BATCH);
      done += BATCH;
      await new Promise(setImmediate);
    }
    await factory?.flush();
    return ((performance.now() - start) * 1e6) / (done - before);
  }
  await runFor(factory ? 600 : 300);
  const ns = await runFor(factory ? 1000 : 500);
  const counted = factory?.totals().tags.reduce((sum, { count }) => sum + count, 0);
  if (counts && counted !== done) throw new Error(`${done} timings were counted as ${counted}`);
  return ns;
}

/** Bytes allocated for each timing whose stopwatch is kept, and the bytes that keeping one takes. */
export async function garbage() {
  const factory = await productionLogger({ period: '1h' });
  const kept = Array.from({ length: 50_000 }, () => factory);
  const loop = () => {
    for (let i = 0; i < kept.length; i++) kept[i] = factory.getStopWatch().stop(tags[order[i]]);
  };
  const runs = Array.from({ length: 80 }, () => {
    const start = process.memoryUsage().heapUsed;
    loop();
    return (process.memoryUsage().heapUsed - start) / kept.length;
  });
  // In the runs that are left out, the code was not optimised yet or a collection took place.
  const steady = runs.slice(40).filter((bytes) => bytes > 0);
  const withStopWatches = await memoryInUse();
  kept.fill(factory);
  return {
    allocated: steady.sort((a, b) => a - b)[steady.length >> 1],
    stopWatch: (withStopWatches - (await memoryInUse())) / kept.length,
  };
}
