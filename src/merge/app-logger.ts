import { PeriodTimer } from '../aggregate/period-timer.js';
import type { RunningTag, Snapshot } from '../aggregate/snapshot.js';
import { Statistics } from '../aggregate/statistics.js';
import type { LoggerLayer, LoggerSettings } from '../config/settings.js';
import { epochNow, systemClock } from '../host/clock.js';
import type { SlicedWork } from '../host/work-queue.js';
import { PublishedLogger } from '../logger/published-logger.js';
import { Publisher, type Threads } from '../logger/publisher.js';
import type { Surroundings } from '../logger/surroundings.js';
import type { ServedLogger } from '../server/served.js';
import type { Suppressed } from '../slowlog/entry.js';
import { RateCap } from '../slowlog/rate-cap.js';
import type { Hub, Turn } from './transport/hub.js';
import type { Change, Forget, Notice, SlowEntries } from './transport/messages.js';

const THRESHOLDS_PER_NOTICE = 500;
const TICK_MS = 1000;

/** One logger of the whole app, in the process that serves. */
export class AppLogger extends PublishedLogger implements ServedLogger {
  readonly #timer: PeriodTimer;
  readonly #cap = new RateCap(systemClock, (summary) => {
    this.hub.note({ type: 'unlogged', logger: this.name, count: summary.count });
    this.publisher.suppressed(summary);
  });
  readonly #peaks = new Map<string, number>();
  #settings: LoggerSettings;
  #stopped = false;

  constructor(
    readonly name: string,
    settings: LoggerSettings,
    private readonly hub: Hub,
    app: Surroundings,
    readonly change: (layer: LoggerLayer) => Promise<void>,
  ) {
    const statistics = new Statistics(name, settings, systemClock);
    const threads: Threads = () =>
      hub.states
        .filter(({ loggers }) => loggers.some((logger) => logger.name === name))
        .map((state) => [state.process, state.thread]);
    super(statistics, new Publisher(statistics, settings, app, threads), hub.work);
    this.#settings = settings;
    this.#timer = new PeriodTimer(statistics, (end) => this.#closeAt(end));
    this.#timer.run(settings.period.ms, TICK_MS);
  }

  get queueLength(): number {
    return this.#memberStates().reduce((sum, { queueLength }) => sum + queueLength, 0);
  }

  get settings(): LoggerSettings {
    return this.#settings;
  }

  running(): RunningTag[] {
    const all = new Map<string, RunningTag>();
    const add = ({ tag, inFlight, peak, oldestMs }: RunningTag): void => {
      const known = all.get(tag);
      const sum = inFlight + (known?.inFlight ?? 0);
      // The peaks of two processes may not have coincided, so they are not added.
      const highest = Math.max(peak, sum, known?.peak ?? this.#peaks.get(tag) ?? 0);
      all.set(tag, {
        tag,
        inFlight: sum,
        peak: highest,
        oldestMs: Math.max(oldestMs, known?.oldestMs ?? 0),
        abandoned: this.statistics.abandoned.get(tag) ?? 0,
      });
    };
    for (const tag of this.statistics.abandoned.keys()) {
      add({ tag, inFlight: 0, peak: 0, oldestMs: 0, abandoned: 0 });
    }
    for (const { running } of this.#memberStates()) running.forEach(add);
    this.#peaks.clear();
    for (const { tag, peak } of all.values()) this.#peaks.set(tag, peak);
    return [...all.keys()].sort().map((tag) => all.get(tag)!);
  }

  async flush(): Promise<Snapshot> {
    const snapshot = await this.#collectAndCommit(() => this.#closing(epochNow(systemClock)));
    this.#cap.flush();
    await this.publisher.written();
    return snapshot!;
  }

  async reset(): Promise<void> {
    await this.#collectAndCommit(() => ({ type: 'forget', logger: this.name }));
    await this.hub.collect(false);
  }

  *configure(settings: LoggerSettings): SlicedWork {
    if (this.statistics.mustCloseBefore(settings)) yield* this.closeIfBusy();
    this.#settings = settings;
    this.statistics.configure(settings);
    this.publisher.configure(settings);
    this.#timer.run(settings.period.ms, TICK_MS);
    yield* this.tellThresholds((notice) => this.hub.broadcast(notice));
  }

  /** Closes a period that ended while there was no hub. */
  closeOverdue(): void {
    const { ms } = this.settings.period;
    const end = Math.floor(epochNow(systemClock) / ms) * ms;
    if (this.statistics.isOpenAt(end)) this.#closeAt(end);
  }

  *closeIfBusy(): SlicedWork {
    if (this.statistics.isBusy) yield* this.hub.commit(this.#closing(epochNow(systemClock)));
  }

  *close(end: number, turn: Turn): SlicedWork<Snapshot> {
    const { size } = this.statistics.table;
    const period = yield* this.statistics.closePeriod(end);
    if (turn !== 'replayed') {
      // A replay takes no time, so idle tags would not expire in it as they have just done.
      if (this.statistics.table.size < size) this.hub.rewriteSoon();
      yield* this.tellThresholds((notice) => this.hub.broadcast(notice));
      yield* this.publisher.period(period, this.hub.writeOnce, turn === 'resumed');
    }
    return period.snapshot;
  }

  *forget(forget: Forget, replaying: boolean): SlicedWork {
    const { tag, keep = false } = forget;
    if (tag === undefined) this.statistics.reset();
    else this.statistics.forget(tag, keep);
    if (replaying) return;
    this.hub.broadcast({ ...forget, logger: this.name });
    yield* this.tellThresholds((notice) => this.hub.broadcast(notice));
    yield* this.publisher.afterReset(tag);
  }

  *tellThresholds(tell: (notice: Notice) => void): SlicedWork {
    if (!this.settings.slowLog.enabled) return;
    let thresholdsMs: [string, number][] = [];
    for (const { name, thresholdMs } of this.statistics.table.all()) {
      if (thresholdMs < Infinity) thresholdsMs.push([name, thresholdMs]);
      if (thresholdsMs.length < THRESHOLDS_PER_NOTICE) continue;
      tell({ type: 'thresholds', logger: this.name, thresholdsMs, last: false });
      thresholdsMs = [];
      yield;
    }
    tell({ type: 'thresholds', logger: this.name, thresholdsMs, last: true });
  }

  /** Each member keeps to the rate cap by itself; this keeps them to it together. */
  slow({ entries, profiles }: SlowEntries): void {
    const { maxPerSecond } = this.settings.slowLog;
    const admitted = entries.filter(({ tag, durationMs, count = 1 }) => {
      if (this.#cap.admits(systemClock.now(), maxPerSecond)) return true;
      this.statistics.losses.add('slow_rate_cap', count);
      this.suppress({ count, slowestTag: tag, slowestMs: durationMs });
      return false;
    });
    this.hub.note({ type: 'logged', logger: this.name, entries: admitted, profiles });
    this.publisher.slow(admitted, profiles);
  }

  suppress({ count, slowestTag, slowestMs }: Suppressed): void {
    this.#cap.suppress(count, slowestTag, slowestMs);
  }

  /** Writes what waits, and leaves no timer or file open. */
  stop(): void {
    this.#stopped = true;
    this.#timer.stop();
    this.#cap.flush();
    this.publisher.writeBeforeExit();
    this.publisher.close();
  }

  #closeAt(end: number): void {
    this.hub.collect(false).then(
      () => this.hub.work.add(this.#closeUnlessClosed(end)),
      () => {},
    );
  }

  /** A flush, or the close of an overdue period, may have come while the members answered. */
  *#closeUnlessClosed(end: number): SlicedWork {
    if (!this.#stopped && this.statistics.isOpenAt(end)) yield* this.hub.commit(this.#closing(end));
  }

  #closing(end: number): Change {
    return { type: 'close', logger: this.name, end };
  }

  async #collectAndCommit(change: () => Change): Promise<Snapshot | undefined> {
    await this.hub.collect(false);
    if (this.#stopped) throw new Error('this process has stopped serving');
    return this.hub.work.run(this.hub.commit(change()));
  }

  #memberStates(): { queueLength: number; running: RunningTag[] }[] {
    return this.hub.states.flatMap(({ loggers }) => loggers.filter((l) => l.name === this.name));
  }
}
