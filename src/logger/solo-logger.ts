import type { RunningTag, Snapshot } from '../aggregate/snapshot.js';
import type { LoggerLayer, LoggerSettings } from '../config/settings.js';
import { readThread } from '../host/process-figures.js';
import type { ServedLogger } from '../server/served.js';
import { loadTotals } from '../store/stored-outputs.js';
import type { Logger } from './logger.js';
import { PublishedLogger } from './published-logger.js';
import { Publisher } from './publisher.js';
import type { Surroundings } from './surroundings.js';

/** A logger that publishes and serves its own results, as in a process that is not merged. */
export class SoloLogger extends PublishedLogger implements ServedLogger {
  #queueLength = 0;

  constructor(
    private readonly logger: Logger,
    app: Surroundings,
    readonly change: (layer: LoggerLayer) => Promise<void>,
  ) {
    const { statistics, settings, work } = logger;
    loadTotals(statistics, settings);
    super(statistics, new Publisher(statistics, settings, app, () => [['', readThread()]]), work);
    logger.sendTo(this.publisher);
  }

  get settings(): LoggerSettings {
    return this.logger.settings;
  }

  /** How many timings waited at the last `refresh`. */
  get queueLength(): number {
    return this.#queueLength;
  }

  /** Brings in what waits, so that a scrape includes it. */
  refresh(): void {
    this.#queueLength = this.logger.recorder.queueLength;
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
}
