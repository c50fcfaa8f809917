import type { Period } from '../aggregate/period.js';
import type { Statistics } from '../aggregate/statistics.js';
import type { WorkQueue } from '../host/work-queue.js';
import type { RecentEntries } from '../slowlog/recent-entries.js';
import type { History } from '../store/history/history.js';
import type { RecentPeriods } from '../store/recent-periods.js';
import type { Publisher } from './publisher.js';

/** What the routes read of a logger in the same way, whether it is alone or a merged app's. */
export class PublishedLogger {
  constructor(
    readonly statistics: Statistics,
    readonly publisher: Publisher,
    private readonly work: WorkQueue,
  ) {}

  get recentSlow(): RecentEntries {
    return this.publisher.recentSlow;
  }

  get recentPeriods(): RecentPeriods {
    return this.publisher.recentPeriods;
  }

  get history(): History | undefined {
    return this.publisher.history;
  }

  get isOutputFailing(): boolean {
    return this.publisher.isFailing;
  }

  totals(): Promise<Period> {
    return this.work.run(this.statistics.totals(true));
  }
}
