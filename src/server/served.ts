import type { Socket } from 'node:net';
import type { Period } from '../aggregate/period.js';
import type { Snapshot } from '../aggregate/snapshot.js';
import type { LoggerLayer } from '../config/settings.js';
import type { Collection, ExportedLogger } from '../export/prometheus/source.js';
import type { RecentEntries } from '../slowlog/recent-entries.js';
import type { HistoryQueries } from '../store/history/queries.js';
import type { RecentPeriods } from '../store/recent-periods.js';

/** A logger as the routes see it: that of the whole app, where processes are merged. */
export interface ServedLogger extends ExportedLogger {
  readonly recentSlow: RecentEntries;
  readonly recentPeriods: RecentPeriods;
  /** What is kept on disk, with the setting `history`. */
  readonly history?: (HistoryQueries & { readonly isFailing: boolean }) | undefined;
  /** Whether the last write to one of its outputs failed. */
  readonly isOutputFailing: boolean;
  change(layer: LoggerLayer): Promise<void>;
  flush(): Promise<Snapshot>;
  reset(): Promise<void>;
  totals(): Promise<Period>;
}

/** What the routes serve. */
export interface ServedApp {
  readonly loggers: ReadonlyMap<string, ServedLogger>;
  readonly processes: number;
  /** Brings in every waiting timing, and with `foreign` the metrics that are not ours. */
  collect(foreign: boolean): Promise<Collection>;
}

/** A process that leaves the answers to another: the way to open an HTTP connection to that one. */
export interface RemoteApp {
  connect(): Promise<Socket>;
}

/** The app as it is now. It may wait while processes agree on who serves. */
export type AppSource = () => Promise<ServedApp | RemoteApp>;
