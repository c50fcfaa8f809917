import type { Period } from '../aggregate/period.js';
import { PeriodTimer } from '../aggregate/period-timer.js';
import { RecentTimings } from '../aggregate/recent-timings.js';
import { Recorder } from '../aggregate/recorder.js';
import { RunningTracker } from '../aggregate/running.js';
import type { RunningTag, Snapshot, TagSnapshot } from '../aggregate/snapshot.js';
import { Statistics } from '../aggregate/statistics.js';
import type { TagStats } from '../aggregate/tag-stats.js';
import type { LoggerSettings } from '../config/settings.js';
import type { StatsdSender } from '../export/statsd/sender.js';
import { type Clock, epochNow, systemClock } from '../host/clock.js';
import { DeferredQueue } from '../host/deferred-queue.js';
import { reasonOf, warnOnce } from '../host/warn.js';
import { finish, type SlicedWork, WorkQueue } from '../host/work-queue.js';
import type { StopWatchOptions } from '../record/stopwatch.js';
import type { Trace } from '../record/trace.js';
import { eachLine, type Timing } from '../report/each-line.js';
import { SlowCapture } from '../slowlog/capture.js';
import type { SlowEntry, Suppressed } from '../slowlog/entry.js';
import type { ProfilesData } from '../stacks/profiles.js';
import { messageText } from '../text/bounded.js';
import { Listeners } from './listeners.js';
import { writesLog } from './publisher.js';

/** Where a logger's results go: to its own publisher, or to the process that serves the app. */
export interface Destination {
  /** Comes before anything that closes or clears the logger's statistics. */
  beforeClose?(): SlicedWork;
  period(period: Period): SlicedWork;
  lines(lines: readonly string[]): void;
  slow(entries: readonly SlowEntry[], profiles: ProfilesData | undefined): void;
  suppressed(suppressed: Suppressed): void;
  /** One tag was reset, or all of them were. */
  afterReset(tag: string | undefined): SlicedWork;
  written(): Promise<void>;
}

/** How often the ring is drained. Where a full ring drops timings, it must be sooner. */
const TICK_MS = { drain: 1000, drop: 100 };

/** One named logger in this process: it takes timings, closes periods, and hands the results on. */
export class Logger {
  readonly clock: Clock;
  readonly statistics: Statistics;
  readonly recorder: Recorder;
  readonly work: WorkQueue;
  readonly listeners = new Listeners((source, error) => this.#blame(source, error));

  #settings: LoggerSettings;
  #destination!: Destination;
  #stopWatchOptions!: StopWatchOptions;
  #tracker: RunningTracker | undefined;
  #recent: RecentTimings | undefined;
  readonly #timer: PeriodTimer;
  readonly #slow: SlowCapture;
  readonly #each: DeferredQueue<Timing>;
  readonly #warnOnce = warnOnce();
  #statsd: StatsdSender | undefined;

  constructor(
    readonly name: string,
    settings: LoggerSettings,
  ) {
    this.#settings = settings;
    this.clock = settings.clock ?? systemClock;
    this.work = new WorkQueue(this.clock);
    this.statistics = new Statistics(name, settings, this.clock, () => this.recorder.drain());
    this.recorder = new Recorder(this.statistics, settings, this.#detour.bind(this));
    this.#slow = new SlowCapture(this.statistics, settings, {
      textOf: (message) => this.#textOf(message),
      onSuppressed: (suppressed) => this.#destination.suppressed(suppressed),
      onSlow: (entries, profiles) => {
        this.#destination.slow(entries, profiles);
        for (const entry of entries) this.listeners.emit('slow', Object.freeze(entry));
      },
    });
    this.#each = new DeferredQueue(this.clock, (timings) => {
      this.#destination.lines(timings.map((each) => eachLine(name, each, this.settings.format)));
    });
    this.#timer = new PeriodTimer(this.statistics, (end) => this.work.add(this.#closeAt(end)));
    this.#apply(undefined);
  }

  get settings(): LoggerSettings {
    return this.#settings;
  }

  /** Says where its results go. The agent does so before anything is recorded, and at a merge. */
  sendTo(destination: Destination): void {
    this.#destination = destination;
  }

  /** What a new stopwatch of this tag is made with. */
  stopWatchOptions(tag: string | undefined): StopWatchOptions {
    const options = this.#stopWatchOptions;
    const tracker = this.#tracker;
    return tracker === undefined
      ? options
      : { ...options, sink: tracker.track(tag, this.recorder) };
  }

  /** The statistics of a tag's last timings, if they are kept. */
  recent(tag: string): TagSnapshot | undefined {
    const stats = this.statistics.table.get(tag);
    return stats && this.#recent?.summarise(stats, this.settings.percentiles);
  }

  /** Takes new settings. The statistics survive. */
  configure(settings: LoggerSettings): void {
    const before = this.settings;
    this.deliverEntries();
    if (this.statistics.mustCloseBefore(settings)) this.closeNow();
    this.#settings = settings;
    this.statistics.configure(settings);
    this.recorder.configure(settings);
    this.#slow.configure(settings);
    this.#apply(before);
  }

  /** Closes the period, and resolves when its lines are written. */
  async flush(): Promise<Snapshot> {
    const sampled = this.#slow.sampled();
    // From a listener of the closing period, to close another would call that listener without end.
    const closing = this.work.isRunning ? this.#joinClosing() : this.#close(undefined, !sampled);
    const snapshot = await this.work.run(closing);
    // The period closes first, as its timer could close it during the wait and leave this one empty.
    if (sampled) await sampled.then(() => this.#slow.flush());
    await Promise.all([this.#destination.written(), this.#statsd?.flush()]);
    return snapshot;
  }

  /** Finishes all waiting work, and closes the period if it has timings. */
  closeNow(): void {
    this.work.finishAll();
    this.#each.flush();
    this.#slow.flush();
    if (this.statistics.isBusy) this.work.add(this.#close());
    this.work.finishAll();
  }

  /** Hands on the slow entries and lines that wait. */
  deliverEntries(): void {
    this.#each.flush();
    this.#slow.deliver();
  }

  /** Clears the statistics: all of them, or one tag's, which is then kept at zero or removed. */
  forget(tag?: string, keep = false): void {
    this.work.finishAll();
    this.#slow.forget(tag);
    if (tag === undefined) this.statistics.reset();
    else this.statistics.forget(tag, keep);
    if (tag !== undefined && !keep) this.#tracker?.remove(tag);
    this.work.add(this.#destination.afterReset(tag));
  }

  /** As `closeNow`, for an agent that is ending, and so cannot wait for samples of stacks. */
  closeAtEnd(): void {
    this.#slow.beforeExit();
    this.closeNow();
  }

  /** As `closeAtEnd`, for a process that has no more turns of its event loop. */
  beforeExit(): void {
    this.closeAtEnd();
    this.#statsd?.sendBeforeExit();
  }

  totals(): Snapshot {
    return finish(this.statistics.totals()).snapshot;
  }

  running(): RunningTag[] {
    this.#tracker?.abandonOlderThan(this.settings.abandonAfter.ms);
    return this.#tracker?.list() ?? [];
  }

  /** Records nothing more, and leaves no timer or socket. */
  async stop(): Promise<void> {
    this.recorder.stop();
    this.#stopWatchOptions = { ...this.#stopWatchOptions, start: false };
    this.#tracker = undefined;
    this.#timer.stop();
    this.#slow.close();
    await this.#statsd?.close();
  }

  *#joinClosing(): SlicedWork<Snapshot> {
    yield;
    return this.statistics.lastPeriodOrEmpty;
  }

  /** A flush may have been before it in the queue. */
  *#closeAt(end: number): SlicedWork {
    if (this.statistics.isOpenAt(end)) yield* this.#close(end, false);
  }

  /** Without `flushesSlow`, the rate cap's line and the entries that will know more are left to wait. */
  *#close(end?: number, flushesSlow = true): SlicedWork<Snapshot> {
    this.deliverEntries();
    if (flushesSlow) this.#slow.flush();
    this.#tracker?.abandonOlderThan(this.settings.abandonAfter.ms);
    if (this.#destination.beforeClose) yield* this.#destination.beforeClose();
    const period = yield* this.statistics.closePeriod(end ?? epochNow(this.clock));
    yield* this.#destination.period(period);
    this.listeners.emit('period', period.snapshot);
    return period.snapshot;
  }

  #apply(before: LoggerSettings | undefined): void {
    const { enabled, period, whenFull, trackRunning, recentTimings, type, statsd } = this.settings;
    this.#stopWatchOptions = {
      clock: this.clock,
      start: enabled,
      sink: this.recorder,
      observer: this.#slow.observer,
    };
    this.#timer.run(period.ms, TICK_MS[whenFull]);
    this.#tracker =
      trackRunning && enabled ? (this.#tracker ?? new RunningTracker(this.statistics)) : undefined;
    if (recentTimings !== before?.recentTimings) {
      this.#recent = recentTimings > 0 ? new RecentTimings(recentTimings) : undefined;
    }
    if (type === before?.type && JSON.stringify(statsd) === JSON.stringify(before.statsd)) return;
    void this.#statsd?.close();
    this.#statsd = undefined;
    if (type !== 'statsd') return;
    const { StatsdSender } =
      require('../export/statsd/sender.js') as typeof import('../export/statsd/sender.js');
    this.#statsd = new StatsdSender(statsd, this.statistics.losses, this);
  }

  #detour(
    stats: TagStats,
    tag: string,
    ms: number,
    count: number,
    message: unknown,
    startedMs: number | undefined,
    trace: Trace | undefined,
  ): void {
    const { settings, clock } = this;
    let text = message;
    this.#recent?.add(stats, ms, count);
    if (this.#statsd && settings.mode !== 'quiet') this.#statsd.add(stats.name, ms, count);
    if (settings.type === 'each' && writesLog(settings)) {
      const time = clock.toEpochMs(startedMs ?? clock.now() - ms);
      const timing = { time, tag, message: this.#textOf(message), durationMs: ms, count };
      text = timing.message;
      if (!this.#each.add(timing)) this.statistics.losses.add('output');
    }
    if (ms >= this.statistics.slowFromMs(stats)) {
      this.#slow.add(stats, tag, ms, count, text, startedMs, trace);
    }
  }

  #textOf(message: unknown): string {
    return messageText(message, (error) => this.#blame('a message function', error));
  }

  #blame(source: string, error: unknown): void {
    this.statistics.losses.add('outputErrors');
    this.#warnOnce(source, `logger "${this.name}": ${source} threw: ${reasonOf(error)}`);
  }
}
