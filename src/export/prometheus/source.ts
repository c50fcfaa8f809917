import type { LeBounds } from '../../aggregate/le-bounds.js';
import type { RunningTag, TagSnapshot } from '../../aggregate/snapshot.js';
import type { Statistics } from '../../aggregate/statistics.js';
import type { TagStats } from '../../aggregate/tag-stats.js';
import type { LoggerSettings } from '../../config/settings.js';
import type { LostTime } from '../../explain/lost-time.js';
import type { SlicedWork } from '../../host/work-queue.js';
import { Labeller } from '../labels.js';
import { timesRequests } from '../request-tag.js';
import type { ExemplarData } from './exemplars.js';
import { Responses, type RouteResponses } from './responses.js';

/** What the exposition reads of a logger. */
export interface ExportedLogger {
  readonly statistics: Statistics;
  readonly settings: LoggerSettings;
  /** The timings that waited in the ring when the scrape began. */
  readonly queueLength: number;
  readonly recentSlow: { readonly lostTime: LostTime };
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

/** One `le` bucket of a scrape. It ends with the position `last` of a tag's `leCounts`. */
export interface Bucket {
  readonly seconds: number;
  readonly last: number;
}

/** One logger, with its tags and its last period fixed for the length of a scrape. */
export interface LoggerView {
  readonly logger: ExportedLogger;
  readonly labeller: Labeller;
  /** The bounds that the logger had when the scrape began. */
  readonly le: LeBounds;
  /** The last is `+Inf`, which is the only one without `classicBuckets`. */
  readonly buckets: readonly Bucket[];
  readonly routes: readonly RouteResponses[];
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

const responsesOf = new WeakMap<Statistics, Responses>();

/** A bound in seconds, without the noise of the division. */
export function secondsOf(ms: number): number {
  return Number((ms / 1000).toPrecision(15));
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
    const period = (settings.periodGauges && statistics.lastPeriod?.tags) || [];
    let at = 0;
    const rows = tags.map((tag) => {
      while (at < period.length && period[at]!.tag !== tag.name && period[at]!.tag < tag.name) at++;
      // A tag that was reset since has no last period, whatever the snapshot says.
      return tag.last && period[at]?.tag === tag.name ? period[at] : undefined;
    });
    const labeller = new Labeller(statistics.name, settings.tagPattern);
    const all = [...le.boundsMs, Infinity].map((ms, last) => ({ seconds: secondsOf(ms), last }));
    const buckets = settings.classicBuckets ? all : all.slice(-1);
    const routes = timesRequests(statistics.name, settings)
      ? yield* routesOf(statistics, tags)
      : [];
    views.push({ logger, labeller, le, buckets, routes, tags, rows });
    yield;
  }
  return { views, processes, foreign };
}

function routesOf(statistics: Statistics, tags: readonly TagStats[]): SlicedWork<RouteResponses[]> {
  const responses = responsesOf.get(statistics) ?? new Responses();
  responsesOf.set(statistics, responses);
  return responses.read(tags);
}
