import type { Period } from '../aggregate/period.js';
import type { RunningTag, Snapshot } from '../aggregate/snapshot.js';
import type { Statistics } from '../aggregate/statistics.js';
import type { LoggerLayer, LoggerSettings } from '../config/settings.js';
import type { ServedLogger } from '../server/served.js';
import type { RecentEntries } from '../slowlog/recent-entries.js';
import type { RecentPeriods } from '../store/recent-periods.js';
import { loadTotals } from '../store/stored-outputs.js';
import type { Logger } from './logger.js';
import { Publisher } from './publisher.js';

/** A logger that publishes and serves its own results, as in a process that is not merged. */
export class SoloLogger implements ServedLogger {
  readonly publisher: Publisher;
  readonly statistics: Statistics;
  readonly recentSlow: RecentEntries;
  readonly history: RecentPeriods;
  queueLength = 0;

  constructor(
    private readonly logger: Logger,
    keepsHistory: () => boolean,
    readonly change: (layer: LoggerLayer) => Promise<void>,
  ) {
    this.statistics = logger.statistics;
    loadTotals(logger.statistics, logger.settings);
    this.publisher = new Publisher(logger.statistics, logger.settings, keepsHistory);
    this.recentSlow = this.publisher.recentSlow;
    this.history = this.publisher.history;
    logger.destination = this.publisher;
  }

  get settings(): LoggerSettings {
    return this.logger.settings;
  }

  get isOutputFailing(): boolean {
    return this.publisher.isFailing;
  }

  /** Brings in what waits, so that a scrape includes it. */
  refresh(): void {
    this.queueLength = this.logger.recorder.ring.length;
    this.logger.recorder.drain();
    this.logger.deliverEntries();
  }

  running(): RunningTag[] {
    return this.logger.running();
  }

  flush(): Promise<Snapshot> {
    return this.logger.flush();
  }

  async reset(): Promise<void> {
    this.logger.forget();
  }

  totals(): Promise<Period> {
    return this.logger.work.run(this.statistics.totals(true));
  }
}
