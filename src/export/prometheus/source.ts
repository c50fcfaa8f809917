import type { LeBounds } from '../../aggregate/le-bounds.js';
import type { RunningTag, TagSnapshot } from '../../aggregate/snapshot.js';
import type { Statistics } from '../../aggregate/statistics.js';
import type { TagStats } from '../../aggregate/tag-stats.js';
import type { LoggerSettings } from '../../config/settings.js';
import type { SlicedWork } from '../../host/work-queue.js';
import { Labeller } from '../labels.js';
import type { ExemplarData } from './exemplars.js';

/** What the exposition reads of a logger. */
export interface ExportedLogger {
  readonly statistics: Statistics;
  readonly settings: LoggerSettings;
  /** The timings that waited in the ring when the scrape began. */
  readonly queueLength: number;
  running(): RunningTag[];
}

/** A metric of prom-client's, as its `get()` gives it. Nothing but text and numbers. */
export interface MetricData {
  name: string;
  help: string;
  type: string;
  values: {
    metricName?: string;
    labels: Record<string, string | number>;
    value: number;
    exemplar?: ExemplarData;
  }[];
}

/** What one scrape is about. */
export interface Collection {
  readonly loggers: readonly ExportedLogger[];
  readonly processes: number;
  /** The user's own metrics and the process metrics. */
  readonly foreign: readonly MetricData[];
}

/** One logger, with its tags and its last period fixed for the length of a scrape. */
export interface LoggerView {
  readonly logger: ExportedLogger;
  readonly labeller: Labeller;
  /** The bounds that the logger had when the scrape began. */
  readonly le: LeBounds;
  /** Sorted by name. */
  readonly tags: readonly TagStats[];
  /** For each of `tags`, its row in the last period. */
  readonly rows: readonly (TagSnapshot | undefined)[];
}

/** A collection, ready to be rendered. */
export interface Exposition {
  readonly views: readonly LoggerView[];
  readonly processes: number;
  readonly foreign: readonly MetricData[];
}

/** Whether a logger's mode lets it export. */
export function exportsMetrics({ mode }: LoggerSettings): boolean {
  return mode === 'all' || mode === 'metrics_only';
}

/** Picks the loggers that export, and puts their tags in order. */
export function* prepare({ loggers, processes, foreign }: Collection): SlicedWork<Exposition> {
  const views: LoggerView[] = [];
  for (const logger of loggers.filter(({ settings }) => exportsMetrics(settings))) {
    const { statistics, settings } = logger;
    const { le } = statistics;
    const tags = yield* statistics.table.sorted();
    const period = statistics.lastPeriod?.tags ?? [];
    let at = 0;
    const rows = tags.map((tag) => {
      while (at < period.length && period[at]!.tag !== tag.name && period[at]!.tag < tag.name) at++;
      // A tag that was reset since has no last period, whatever the snapshot says.
      return tag.last && period[at]?.tag === tag.name ? period[at] : undefined;
    });
    const labeller = new Labeller(statistics.name, settings.tagPattern);
    views.push({ logger, labeller, le, tags, rows });
    yield;
  }
  return { views, processes, foreign };
}
