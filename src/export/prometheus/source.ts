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
import { LabelRows } from './label-rows.js';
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
  readonly responseClasses: readonly string[];
  /** Sorted by name. */
  readonly tags: readonly TagStats[];
  /** For each of `tags`, its labels. */
  readonly labels: LabelRows;
  /** For each of `tags`, its row in the last period. */
  readonly rows: readonly (TagSnapshot | undefined)[];
}

/** A collection, ready to be rendered. */
export interface Exposition {
  readonly views: readonly LoggerView[];
  readonly processes: number;
  readonly foreign: readonly MetricData[];
}

/** The labels of a logger's last scrape, which serve the next while its tags stay the same. */
interface KeptLabels {
  readonly tagPattern: string | undefined;
  readonly names: readonly string[];
  readonly labels: LabelRows;
}

const TAGS_PER_STEP = 256;

const responsesOf = new WeakMap<Statistics, Responses>();
const labelsOf = new WeakMap<Statistics, KeptLabels>();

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
    views.push(yield* viewOf(logger));
  }
  return { views, processes, foreign };
}

function* viewOf(logger: ExportedLogger): SlicedWork<LoggerView> {
  const { statistics, settings } = logger;
  const { le } = statistics;
  const tags = yield* statistics.table.sorted();
  const period = (settings.periodGauges && statistics.lastPeriod?.tags) || [];
  const names: string[] = [];
  const rows: (TagSnapshot | undefined)[] = [];
  for (let i = 0, at = 0; i < tags.length; i++) {
    const { name, last } = tags[i]!;
    while (at < period.length && period[at]!.tag !== name && period[at]!.tag < name) at++;
    names.push(name);
    // A tag that was reset since has no last period, whatever the snapshot says.
    rows.push(last && period[at]?.tag === name ? period[at++] : undefined);
    if (i % TAGS_PER_STEP === 0) yield;
  }
  const labeller = new Labeller(statistics.name, settings.tagPattern);
  const kept = keptLabels(labelsOf.get(statistics), names, labeller);
  labelsOf.set(statistics, kept);
  const all = [...le.boundsMs, Infinity].map((ms, last) => ({ seconds: secondsOf(ms), last }));
  const buckets = settings.classicBuckets ? all : all.slice(-1);
  const responses = responsesOf.get(statistics) ?? new Responses(statistics.table);
  responsesOf.set(statistics, responses);
  const routes = timesRequests(statistics.name, settings) ? yield* responses.read() : [];
  const responseClasses = [...responses.classes];
  return {
    logger,
    labeller,
    le,
    buckets,
    routes,
    responseClasses,
    tags,
    labels: kept.labels,
    rows,
  };
}

function keptLabels(last: KeptLabels | undefined, names: string[], labeller: Labeller): KeptLabels {
  const { tagPattern } = labeller;
  const isSame =
    last?.names.length === names.length &&
    last.tagPattern === tagPattern &&
    last.names.every((name, row) => name === names[row]);
  if (isSame) return last;
  const labels = new LabelRows(names.length, (row) => labeller.labelsOf(names[row]!));
  return { tagPattern, names, labels };
}
