// Every setting, once. A key's doc comment is what an editor shows, and
// scripts/generate-config-docs.mjs copies it into the JSON Schema and the reference page.
import { choice, flag, list, optional, restricted, section, text, withDefault } from './fields.js';
import { clock, file, host, name, priorities, streamOrFile, tagPattern, token } from './names.js';
import { output } from './output.js';
import {
  ascending,
  duration,
  integer,
  milliseconds,
  number,
  percentile,
  size,
} from './quantities.js';

const DAY_MS = 86_400_000;
const LOCAL = { local: true };

/** The newest version of the file's format. */
export const FILE_VERSION = 1;

/** The keys of `server`. */
export const serverKeys = {
  /** The address to listen on. `0.0.0.0` is every interface, as a container needs. */
  host: withDefault(host, '127.0.0.1'),
  /** The port to listen on. 0 picks a free one. */
  port: withDefault(integer(0, 65_535), 9464),
  /** The bearer token for the admin routes. Without one, they exist only on a loopback address. */
  adminToken: restricted(optional(token), { secret: true }),
  /** Whether `/metrics` also has the process's CPU, memory and event loop metrics. */
  processMetrics: withDefault(flag, true),
};

/** The keys of `history`. */
export const historyKeys = {
  /** The folder that holds the files. */
  folder: withDefault(file, '.speed4j'),
  /** The most that the folder may hold. The oldest files make room. */
  maxSize: withDefault(size(1e5, 1e12), 200e6),
  /** How long history is kept. */
  keep: withDefault(duration(1000, 3650 * DAY_MS), { ms: 30 * DAY_MS }),
};

/** The keys that concern the whole process. */
export const agentKeys = {
  /** `false` turns every logger off. */
  enabled: withDefault(flag, true),
  /** The HTTP server for `/metrics`, the admin routes and the dashboard. Off without this key. */
  server: section('optional', serverKeys),
  /** Keeps periods, slow entries and findings on disk, so that they outlast a restart. Off without this key. */
  history: section('optional', historyKeys),
  /** Whether the timings of many processes are merged into one result. */
  merge: withDefault(choice(['auto', true, false]), 'auto'),
  /** Whether the last period is reported on SIGTERM and SIGINT. */
  handleSignals: withDefault(flag, true),
  /** Whether the file is read again when it changes. */
  reload: withDefault(flag, true),
};

/** The keys of `slowLog`. */
export const slowLogKeys = {
  /** `false` turns the slow log off and keeps its other settings. */
  enabled: withDefault(flag, true),
  /** Where slow entries go. Without it, they go to the logger's output. */
  output: restricted(optional(output), LOCAL),
  /** The form of an entry. `object` gives a pino or winston logger the entry's fields. */
  format: withDefault(choice(['text', 'json', 'object']), 'text'),
  /** A timing above this percentile of its tag is slow. */
  percentile: withDefault(percentile({ above: 0, below: 100 }), 99),
  /** A timing shorter than this is not slow, whatever the percentile says. */
  minMs: withDefault(milliseconds({ min: 0 }), 0),
  /** A timing at least this long is always slow. */
  alwaysMs: optional(milliseconds({ min: 0 })),
  /** The most entries written in a second. The rest are counted, and one line sums them up. */
  maxPerSecond: withDefault(integer(1, 1_000_000), 100),
  /** Whether an entry names the function that held the event loop. It starts one more thread. */
  stacks: withDefault(flag, false),
  /** A stopwatch that still runs after this long gets an entry, without waiting for its stop. */
  hungAfter: optional(duration(10, DAY_MS)),
};

/** The keys of `rotate`. */
export const rotateKeys = {
  /** The size at which a file is rotated. */
  maxSize: withDefault(size(100, 1e12), 10e6),
  /** How many rotated files are kept. */
  keep: withDefault(integer(0, 1000), 5),
};

/** The keys of `statsd`. */
export const statsdKeys = {
  /** The StatsD server's host. */
  host: withDefault(host, '127.0.0.1'),
  /** The StatsD server's UDP port. */
  port: withDefault(integer(1, 65_535), 8125),
  /** Goes before each tag. `%HOSTNAME` stands for this machine's name. */
  prefix: withDefault(text(200), ''),
  /** `false` joins the prefix to the tag with no dot between them. */
  dotAfterPrefix: withDefault(flag, true),
  /** `dogstatsd` sends a tag's labels as DogStatsD tags, under one name for the logger. */
  format: withDefault(choice(['statsd', 'dogstatsd']), 'statsd'),
  /** The share of timings that is sent. */
  sampleRate: withDefault(number({ above: 0, max: 1 }), 1),
};

/** The keys of one logger. */
export const loggerKeys = {
  /** `periodical` reports each period's statistics, `each` writes a line for every stop, and `statsd` sends timings to StatsD. */
  type: restricted(withDefault(choice(['periodical', 'each', 'statsd']), 'periodical'), LOCAL),
  /** `false` makes the logger record nothing. */
  enabled: withDefault(flag, true),
  /** Whether statistics go to the output, to `/metrics`, to both or to neither. `jmx_only` means `metrics_only`. */
  mode: withDefault(
    choice(['all', 'log_only', 'metrics_only', 'quiet'], { jmx_only: 'metrics_only' }),
    'all',
  ),
  /** How often statistics are reported. Periods end on its multiples on the wall clock. */
  period: withDefault(duration(100, DAY_MS), { ms: 30_000 }),
  /** The percentiles reported for each tag. */
  percentiles: withDefault(ascending(percentile({ above: 0, max: 100 }), 100), [95]),
  /** Where the reports go: a stream, a file or winston transports. */
  output: restricted(withDefault(output, 'stdout'), LOCAL),
  /** The form of the reports. `object` gives a pino or winston logger each row's fields. */
  format: withDefault(choice(['table', 'json', 'csv', 'object']), 'table'),
  /** The width of the table's tag column. Without it, the column fits the longest tag. */
  tagFieldWidth: optional(integer(1, 1000)),
  /** Tags that are exported at zero before their first timing. */
  tags: withDefault(list(name, 10_000), []),
  /** Splits the tags that match it into more Prometheus labels. */
  tagPattern: optional(tagPattern),
  /** The upper bounds of the Prometheus histogram's buckets. A change restarts the histograms from zero. */
  bucketsMs: withDefault(
    ascending(milliseconds({ min: 0 }), 200),
    [5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000],
  ),
  /** `false` leaves the classic `le` buckets out of `/metrics`, for a Prometheus that scrapes native histograms. */
  classicBuckets: withDefault(flag, true),
  /** `false` leaves the `speed4j_period_*` gauges out of `/metrics`. */
  periodGauges: withDefault(flag, true),
  /** How many timings can wait for the background drain. */
  maxQueueSize: withDefault(integer(1, 10_000_000), 4096),
  /** What a stop does when the queue is full: drain it on the spot, or drop the timing and count it. */
  whenFull: withDefault(choice(['drain', 'drop']), 'drain'),
  /** The most tags kept apart. Further ones are recorded as `[other]`. */
  maxTags: withDefault(integer(1, 1_000_000), 2000),
  /** A tag without timings for this long is forgotten. Without it, a tag idle for an hour makes room at `maxTags`. */
  idleExpiry: optional(duration(1, 365 * DAY_MS)),
  /** Only tags that match one of these patterns are recorded; `*` is any text. An empty list lets all through. */
  include: withDefault(list(name, 100), []),
  /** Tags that match one of these patterns are not recorded; `*` is any text. */
  exclude: withDefault(list(name, 100), []),
  /** Priorities of tags, by pattern, in order. A tag that matches no pattern has priority 0. */
  priorities: withDefault(priorities, []),
  /** Tags with a lower priority are not recorded. */
  minPriority: withDefault(number(), 0),
  /** How many of each tag's last timings are kept. */
  recentTimings: withDefault(integer(0, 100_000), 0),
  /** Whether stopwatches that are still running are tracked. */
  trackRunning: withDefault(flag, false),
  /** A tracked stopwatch that has run for this long counts as abandoned. */
  abandonAfter: withDefault(duration(1, 365 * DAY_MS), { ms: 300_000 }),
  /** Where the totals are written when the process ends. */
  totalsAtExit: restricted(optional(streamOrFile), LOCAL),
  /** A file to which each period is appended with its whole distributions. */
  periodLog: restricted(optional(file), LOCAL),
  /** A file to which each period is appended as an HdrHistogram interval log. */
  hdrLog: restricted(optional(file), LOCAL),
  /** A file in which the totals are saved, and from which the next start loads them. */
  totalsFile: restricted(optional(file), LOCAL),
  /** Logs each slow timing, in every mode. Off without this key. */
  slowLog: section('switched', slowLogKeys),
  /** Rotates the logger's files by size. Off without this key. */
  rotate: restricted(section('optional', rotateKeys), LOCAL),
  /** Where a logger of type `statsd` sends its timings. */
  statsd: restricted(section('always', statsdKeys), LOCAL),
  /** The source of time, such as the manual clock of `speed4j/testing`. It cannot be changed later. */
  clock: restricted(optional(clock), { codeOnly: true }),
};
