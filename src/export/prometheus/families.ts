import { DROP_REASONS } from '../../aggregate/losses.js';
import type { RunningTag, TagSnapshot } from '../../aggregate/snapshot.js';
import type { TagStats } from '../../aggregate/tag-stats.js';
import type { Labels } from '../labels.js';
import { bucketExemplar } from './exemplars.js';
import type { Part } from './proto-messages.js';
import type { Exposition, LoggerView } from './source.js';

/** One value of a gauge or a counter. */
export interface Sample {
  /** With these two, the sample has the tag's labels, before any of its own. */
  view?: LoggerView;
  tag?: TagStats;
  labels?: Labels;
  value: number;
  /** When a counter was at zero, where that is known. */
  createdEpochMs?: number | undefined;
}

/** A gauge or a counter of ours. */
export interface Family {
  readonly name: string;
  readonly help: string;
  readonly type: 'gauge' | 'counter';
  samples(exposition: Exposition): Iterable<Sample>;
}

/** The one histogram, whose series each format renders in its own way. */
export const DURATION = {
  name: 'speed4j_duration_seconds',
  help: 'Durations of the timings since the start.',
  type: 'histogram',
} as const;

/** The tags whose histograms can be read. A change of the bounds in mid-scrape ends them. */
export function* histogramTags(view: LoggerView): Generator<TagStats> {
  for (const tag of view.tags) {
    if (view.logger.statistics.le !== view.le) return;
    yield tag;
  }
}

/** A tag's classic buckets, each with its cumulative count. */
export function partsOf({ buckets }: LoggerView, tag: TagStats): Part[] {
  let count = 0;
  let next = 0;
  return buckets.map(({ seconds, last }) => {
    const exemplar = bucketExemplar(tag, next, last);
    while (next <= last) count += tag.leCounts[next++]!;
    return { at: seconds, value: count, exemplar };
  });
}

function family(
  name: string,
  help: string,
  samplesOf: (view: LoggerView) => Iterable<Sample>,
): Family {
  return {
    name: `speed4j_${name}`,
    help,
    type: name.endsWith('_total') ? 'counter' : 'gauge',
    *samples({ views }: Exposition): Iterable<Sample> {
      for (const view of views) yield* samplesOf(view);
    },
  };
}

function ofPeriod(name: string, help: string, value: (row: TagSnapshot) => number): Family {
  return family(`period_${name}`, help, function* (view) {
    for (let i = 0; i < view.rows.length; i++) {
      const row = view.rows[i];
      if (row) yield { view, tag: view.tags[i], value: value(row) };
    }
  });
}

function ofSlowLog(name: string, help: string, read: (tag: TagStats) => number): Family {
  return family(name, help, function* (view) {
    if (!view.logger.settings.slowLog.enabled) return;
    for (const tag of view.tags) {
      const value = read(tag);
      if (value < Infinity) yield { view, tag, value, createdEpochMs: slowSince(view, tag) };
    }
  });
}

/** New bounds restart a tag's histogram and not its slow count, whose start is then unknown. */
function slowSince({ logger }: LoggerView, { createdEpochMs }: TagStats): number | undefined {
  const { leStart, totalsStart } = logger.statistics;
  return leStart > totalsStart && createdEpochMs <= leStart ? undefined : createdEpochMs;
}

function* responses({ labeller: { logger }, routes }: LoggerView): Generator<Sample> {
  for (const { method, route, counts, createdEpochMs } of routes) {
    for (const name in counts) {
      yield {
        labels: { logger, method, route, class: name },
        value: counts[name]!,
        createdEpochMs,
      };
    }
  }
}

function* lostSeconds({ logger, labeller }: LoggerView): Generator<Sample> {
  for (const { tag, kind, lostMs } of logger.recentSlow.lostTime.rows()) {
    yield { labels: { ...labeller.labelsOf(tag), kind }, value: lostMs / 1000 };
  }
}

function ofRunning(name: string, help: string, value: (running: RunningTag) => number): Family {
  return family(name, help, ({ logger, labeller }) =>
    logger.running().map((each) => ({ labels: labeller.labelsOf(each.tag), value: value(each) })),
  );
}

function ofLogger(name: string, help: string, value: (view: LoggerView) => number): Family {
  return family(name, help, (view) => [
    { labels: { logger: view.labeller.logger }, value: value(view) },
  ]);
}

/** Every metric of ours but the histogram. */
export const FAMILIES: readonly Family[] = [
  ofPeriod('avg_seconds', 'Average duration in the last period.', (row) => row.avgMs / 1000),
  ofPeriod('min_seconds', 'Shortest duration in the last period.', (row) => row.minMs / 1000),
  ofPeriod('max_seconds', 'Longest duration in the last period.', (row) => row.maxMs / 1000),
  ofPeriod('stddev_seconds', 'Standard deviation in the last period.', (r) => r.stddevMs / 1000),
  family('period_percentile_seconds', 'Percentiles of the last period.', function* (view) {
    const all = view.logger.settings.percentiles.map((p) => ({ percentile: String(p) }));
    for (const labels of all) {
      for (let i = 0; i < view.rows.length; i++) {
        const ms = view.rows[i]?.percentilesMs[labels.percentile];
        if (ms !== undefined) yield { view, tag: view.tags[i], labels, value: ms / 1000 };
      }
    }
  }),
  ofPeriod('timings', 'Number of timings in the last period.', (row) => row.count),
  ofSlowLog('slow_total', 'Slow timings, logged or not.', (tag) => tag.slowCount),
  ofSlowLog('slow_threshold_seconds', 'A timing above this is slow.', (t) => t.thresholdMs / 1000),
  family('lost_seconds_total', 'Time that slow timings lost, by kind of cause.', lostSeconds),
  family('responses_total', 'Answers to requests, by class of status.', responses),
  ofRunning('running', 'Stopwatches in flight.', (running) => running.inFlight),
  ofRunning('running_peak', 'Most stopwatches in flight at once.', (running) => running.peak),
  ofRunning('running_oldest_seconds', 'Age of the oldest in flight.', (r) => r.oldestMs / 1000),
  ofRunning('abandoned_total', 'Stopwatches that were not stopped in time.', (r) => r.abandoned),
  ofLogger('queue_length', 'Timings that waited in the ring.', (view) => view.logger.queueLength),
  family('dropped_total', 'Timings, slow entries and lines that were dropped.', (view) =>
    DROP_REASONS.map((reason) => ({
      labels: { logger: view.labeller.logger, reason },
      value: view.logger.statistics.losses.of(reason),
    })),
  ),
  ofLogger('output_errors_total', 'Failures of outputs, listeners and message functions.', (view) =>
    view.logger.statistics.losses.of('outputErrors'),
  ),
  {
    name: 'speed4j_processes',
    help: 'Live processes and threads whose timings are merged here.',
    type: 'gauge',
    samples: ({ processes }) => [{ value: processes }],
  },
];
