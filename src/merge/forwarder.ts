import { within } from '../host/timers.js';
import type { SlicedWork } from '../host/work-queue.js';
import type { Destination, Logger } from '../logger/logger.js';
import type { SlowEntry, Suppressed } from '../slowlog/entry.js';
import { handOver, type StatisticsData, takeCollected, timingsIn } from './statistics-data.js';
import { PROCESS_NAME } from './transport/group.js';
import type { Update } from './transport/messages.js';
import type { Outbox } from './transport/outbox.js';

/** How long `flush()` waits for a hub that does not answer. */
const CONFIRM_MS = 2000;

/** Sends one logger's results to the hub, and takes its thresholds from there. */
export class Forwarder implements Destination {
  readonly #sentAbandoned = new Map<string, number>();
  #nextThresholds = new Map<string, number>();

  constructor(
    readonly logger: Logger,
    private readonly outbox: () => Outbox,
  ) {
    logger.destination = this;
    logger.statistics.givenThresholds = new Map();
  }

  /** Starts to collect for the hub. A logger that was on its own first sends all that it has. */
  begin(wasAlone: boolean): void {
    if (wasAlone) handOver(this.logger.statistics, (data) => this.#sendData(data));
    this.logger.recorder.collecting = true;
  }

  *beforeClose(): SlicedWork {
    const { statistics } = this.logger;
    yield* takeCollected(statistics, this.#sentAbandoned, (data) => this.#sendData(data));
  }

  /** The hub closes and reports periods of its own. */
  *period(): SlicedWork {}

  // biome-ignore lint/correctness/useYield: it is one short step
  *afterReset(): SlicedWork {
    const { abandoned } = this.logger.statistics;
    for (const tag of this.#sentAbandoned.keys()) {
      if (!abandoned.has(tag)) this.#sentAbandoned.delete(tag);
    }
  }

  lines(lines: readonly string[]): void {
    this.#sendOrCount({ type: 'lines', logger: this.logger.name, lines }, lines.length);
  }

  slow(entries: readonly SlowEntry[]): void {
    const named = entries.map((entry) => ({ ...entry, process: PROCESS_NAME }));
    // The hub hangs an exemplar on a tag only if it knows the tag.
    if (entries.some((entry) => entry.traceId)) this.logger.work.add(this.beforeClose());
    this.#sendOrCount({ type: 'slow', logger: this.logger.name, entries: named }, entries.length);
  }

  suppressed(suppressed: Suppressed): void {
    this.#sendOrCount({ type: 'suppressed', logger: this.logger.name, ...suppressed }, 1);
  }

  async written(): Promise<void> {
    await within(CONFIRM_MS, this.outbox().confirmed());
  }

  /** Takes some of the hub's thresholds. After the last, a tag that it did not name has none. */
  takeThresholds(thresholdsMs: [string, number][], last: boolean): void {
    const { statistics } = this.logger;
    const set = (name: string, ms: number): void => {
      const tag = statistics.table.get(name);
      if (tag) statistics.setThreshold(tag, ms);
    };
    for (const [name, ms] of thresholdsMs) {
      this.#nextThresholds.set(name, ms);
      statistics.givenThresholds?.set(name, ms);
      set(name, ms);
    }
    if (!last) return;
    for (const name of statistics.givenThresholds?.keys() ?? []) {
      if (!this.#nextThresholds.has(name)) set(name, Infinity);
    }
    statistics.givenThresholds = this.#nextThresholds;
    this.#nextThresholds = new Map();
  }

  #sendData(data: StatisticsData): void {
    const { losses, name } = this.logger.statistics;
    if (this.outbox().add({ type: 'statistics', logger: name, data }, true)) return;
    losses.merge += timingsIn(data);
    for (const [reason, count] of Object.entries(data.losses ?? {})) {
      losses[reason as keyof typeof losses] += count;
    }
  }

  #sendOrCount(update: Update, lines: number): void {
    if (!this.outbox().add(update, true)) this.logger.statistics.losses.output += lines;
  }
}
