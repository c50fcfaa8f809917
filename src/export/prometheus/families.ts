import { DROP_REASONS } from '../../aggregate/losses.js';
import type { RunningTag, TagSnapshot } from '../../aggregate/snapshot.js';
import type { TagStats } from '../../aggregate/tag-stats.js';
import type { Labels } from '../labels.js';
import { bucketExemplar } from './exemplars.js';
import { LabelRows } from './label-rows.js';
import type { Part } from './proto-messages.js';
import type { Exposition, LoggerView } from './source.js';

/** Samples of a gauge or a counter, one for each row that has a value. */
export interface Column {
  readonly rows: LabelRows;
  /** What every sample has after its row's labels. */
  readonly labels?: Labels;
  valueAt(row: number): number | undefined;
  /** When a counter was at zero, in epoch milliseconds, where that is known. */
  createdAt?(row: number): number | undefined;
}

/** A gauge or a counter of ours. */
export interface Family {
  readonly name: string;
  readonly help: string;
  readonly type: 'gauge' | 'counter';
  columns(exposition: Exposition): Iterable<Column>;
}

/** The one histogram, whose series each format renders in its own way. */
export const DURATION = {
  name: 'speed4j_duration_seconds',
  help: 'Durations of the timings since the start.',
  type: 'histogram',
} as const;

/** Whether a row's histogram can be read. A change of the bounds in mid-scrape ends them. */
export function hasHistogram({ logger, le, tags }: LoggerView, row: number): boolean {
  return row < tags.length && logger.statistics.le === le;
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

function family(name: string, help: string, columnsOf: (view: LoggerView) => Column[]): Family {
  return {
    name: `speed4j_${name}`,
    help,
    type: name.endsWith('_total') ? 'counter' : 'gauge',
    *columns({ views }: Exposition): Iterable<Column> {
      for (const view of views) yield* columnsOf(view);
    },
  };
}

function listed<Item>(
  items: readonly Item[],
  labelsOf: (item: Item) => Labels,
  value: (item: Item) => number,
): Column[] {
  const rows = new LabelRows(items.length, (row) => labelsOf(items[row]!));
  return [{ rows, valueAt: (row) => value(items[row]!) }];
}

function ofPeriod(name: string, help: string, value: (row: TagSnapshot) => number): Family {
  return family(`period_${name}`, help, ({ labels, rows, logger }) =>
    logger.settings.periodGauges
      ? [{ rows: labels, valueAt: (row) => rows[row] && value(rows[row]) }]
      : [],
  );
}

function percentiles({ labels, rows, logger: { settings } }: LoggerView): Column[] {
  return (settings.periodGauges ? settings.percentiles : []).map((percentile) => ({
    rows: labels,
    labels: { percentile: String(percentile) },
    valueAt(row: number): number | undefined {
      const ms = rows[row]?.percentilesMs[percentile];
      return ms && ms / 1000;
    },
  }));
}

function ofSlowLog(name: string, help: string, read: (tag: TagStats) => number): Family {
  return family(name, help, (view) => {
    const { labels, tags, logger } = view;
    const valueAt = (row: number): number | undefined => {
      const value = read(tags[row]!);
      return value < Infinity ? value : undefined;
    };
    const createdAt = (row: number): number | undefined => slowSince(view, tags[row]!);
    return logger.settings.slowLog.enabled ? [{ rows: labels, valueAt, createdAt }] : [];
  });
}

/** New bounds restart a tag's histogram and not its slow count, whose start is then unknown. */
function slowSince({ logger }: LoggerView, { createdEpochMs }: TagStats): number | undefined {
  const { leStart, totalsStart } = logger.statistics;
  return leStart > totalsStart && createdEpochMs <= leStart ? undefined : createdEpochMs;
}

function responses({ labeller: { logger }, routes, responseClasses }: LoggerView): Column[] {
  const rows = new LabelRows(routes.length, (row) => {
    const { method, route } = routes[row]!;
    return { logger, method, route };
  });
  return responseClasses.map((name) => ({
    rows,
    labels: { class: name },
    valueAt: (row) => routes[row]!.counts[name],
    createdAt: (row) => routes[row]!.createdEpochMs,
  }));
}

function lostSeconds({ logger, labeller }: LoggerView): Column[] {
  return listed(
    [...logger.recentSlow.lostTime.rows()],
    ({ tag, kind }) => ({ ...labeller.labelsOf(tag), kind }),
    ({ lostMs }) => lostMs / 1000,
  );
}

function dropped({ logger, labeller }: LoggerView): Column[] {
  return listed(
    DROP_REASONS,
    (reason) => ({ logger: labeller.logger, reason }),
    (reason) => logger.statistics.losses.of(reason),
  );
}

function ofRunning(name: string, help: string, value: (running: RunningTag) => number): Family {
  return family(name, help, ({ logger, labeller }) =>
    listed(logger.running(), ({ tag }) => labeller.labelsOf(tag), value),
  );
}

function ofLogger(name: string, help: string, value: (view: LoggerView) => number): Family {
  return family(name, help, (view) =>
    listed([view], () => ({ logger: view.labeller.logger }), value),
  );
}

/** Every metric of ours but the histogram. */
export const FAMILIES: readonly Family[] = [
  ofPeriod('avg_seconds', 'Average duration in the last period.', (row) => row.avgMs / 1000),
  ofPeriod('min_seconds', 'Shortest duration in the last period.', (row) => row.minMs / 1000),
  ofPeriod('max_seconds', 'Longest duration in the last period.', (row) => row.maxMs / 1000),
  ofPeriod('stddev_seconds', 'Standard deviation in the last period.', (r) => r.stddevMs / 1000),
  family('period_percentile_seconds', 'Percentiles of the last period.', percentiles),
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
  family('dropped_total', 'Timings, slow entries and lines that were dropped.', dropped),
  ofLogger('output_errors_total', 'Failures of outputs, listeners and message functions.', (view) =>
    view.logger.statistics.losses.of('outputErrors'),
  ),
  {
    name: 'speed4j_processes',
    help: 'Live processes and threads whose timings are merged here.',
    type: 'gauge',
    columns: ({ processes }) => listed([processes], () => ({}), Number),
  },
];

/** One value of a gauge or a counter, with all its labels. */
export interface Sample {
  readonly labels: Labels;
  readonly value: number;
  readonly createdEpochMs: number | undefined;
}

/** A family's samples one by one. */
export function* samplesOf(family: Family, exposition: Exposition): Generator<Sample> {
  for (const { rows, labels, valueAt, createdAt } of family.columns(exposition)) {
    for (let row = 0; row < rows.length; row++) {
      const value = valueAt(row);
      if (value === undefined) continue;
      const all = Object.assign(rows.labelsAt(row), labels);
      yield { labels: all, value, createdEpochMs: createdAt?.(row) };
    }
  }
}
