import { within } from '../host/timers.js';
import type { SlicedWork } from '../host/work-queue.js';
import type { Destination, Logger } from '../logger/logger.js';
import type { SlowEntry, Suppressed } from '../slowlog/entry.js';
import type { RecentEntries } from '../slowlog/recent-entries.js';
import type { ProfilesData } from '../stacks/profiles.js';
import { slowStateOf } from './slow-state.js';
import { handOver, type StatisticsData, timingsIn, Unsent } from './statistics-data.js';
import { PROCESS_NAME } from './transport/group.js';
import type { Update } from './transport/messages.js';
import type { Outbox } from './transport/outbox.js';

/** How long `flush()` waits for a hub that does not answer. */
const CONFIRM_MS = 2000;

/** Sends one logger's results to the hub, and takes its thresholds from there. */
export class Forwarder implements Destination {
  readonly #unsent: Unsent;

  constructor(
    readonly logger: Logger,
    private readonly outbox: () => Outbox,
  ) {
    this.#unsent = new Unsent(logger.statistics);
    logger.sendTo(this);
    logger.statistics.thresholds.followHub();
  }

  /** Starts to collect for the hub. A logger that was on its own first sends all that it has. */
  begin(whileAlone: RecentEntries | undefined): void {
    if (whileAlone) {
      const { name, statistics } = this.logger;
      handOver(statistics, (data) => this.#sendData(data));
      this.outbox().add({ type: 'slowState', logger: name, state: slowStateOf(whileAlone) }, false);
    }
    this.logger.recorder.collectForHub();
  }

  *beforeClose(): SlicedWork {
    yield* this.#unsent.take((data) => this.#sendData(data));
  }

  /** The hub closes and reports periods of its own. */
  *period(): SlicedWork {}

  // biome-ignore lint/correctness/useYield: it is one short step
  *afterReset(): SlicedWork {
    this.#unsent.afterReset();
  }

  lines(lines: readonly string[]): void {
    this.#sendOrCount({ type: 'lines', logger: this.logger.name, lines }, lines.length);
  }

  slow(entries: readonly SlowEntry[], profiles: ProfilesData | undefined): void {
    const named = entries.map((entry) => ({ ...entry, process: PROCESS_NAME }));
    // The hub hangs an exemplar on a tag only if it knows the tag.
    if (entries.some((entry) => entry.traceId)) this.logger.work.add(this.beforeClose());
    this.#sendOrCount(
      { type: 'slow', logger: this.logger.name, entries: named, profiles },
      entries.length,
    );
  }

  suppressed(suppressed: Suppressed): void {
    this.#sendOrCount({ type: 'suppressed', logger: this.logger.name, ...suppressed }, 1);
  }

  async written(): Promise<void> {
    await within(CONFIRM_MS, this.outbox().confirmed());
  }

  takeThresholds(thresholdsMs: [string, number][], last: boolean): void {
    this.logger.statistics.thresholds.take(thresholdsMs, last);
  }

  #sendData(data: StatisticsData): void {
    const { losses, name } = this.logger.statistics;
    const isTaken = this.outbox().add({ type: 'statistics', logger: name, data }, true);
    if (isTaken) this.#unsent.markSent(data);
    else losses.add('merge', timingsIn(data));
  }

  #sendOrCount(update: Update, lines: number): void {
    if (!this.outbox().add(update, true)) this.logger.statistics.losses.add('output', lines);
  }
}
