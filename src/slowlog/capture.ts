import type { Statistics } from '../aggregate/statistics.js';
import { passes } from '../aggregate/tag-filter.js';
import type { TagStats } from '../aggregate/tag-stats.js';
import type { LoggerSettings } from '../config/settings.js';
import { runningTagOf } from '../explain/owners.js';
import { DeferredQueue } from '../host/deferred-queue.js';
import { pause } from '../host/timers.js';
import { reasonOf, warn } from '../host/warn.js';
import { breakdownOf } from '../record/breakdown.js';
import { asNobody } from '../record/current.js';
import type { Observed, TimingObserver, Trace } from '../record/trace.js';
import type { ProfilesData } from '../stacks/profiles.js';
import { stackSampler } from '../stacks/sampler.js';
import { detached, MAX_TAG_LENGTH } from '../text/bounded.js';
import { showableStart } from '../text/time.js';
import type { SlowEntry, Suppressed } from './entry.js';
import { Explainer, entryIdOf, type Subject, subjectOf } from './explainer.js';
import { Follower } from './follower.js';
import { RateCap } from './rate-cap.js';
import { activeTraceId } from './trace-source.js';

/** What a capture needs from its logger. */
export interface CaptureTarget {
  /** A message as text. Never throws. */
  textOf(message: unknown): string;
  /** With the samples of those entries, if `stacks` took any. */
  onSlow(entries: SlowEntry[], profiles: ProfilesData | undefined): void;
  onSuppressed(suppressed: Suppressed): void;
}

/** A normal timing has no entry, and a duration that was measured elsewhere has no subject. */
interface Waiting {
  entry?: SlowEntry;
  subject?: Subject | undefined;
}

/** About how many characters of JSON an entry's checkpoints, children and comments may take. */
const MAX_BREAKDOWN_SIZE = 16_000;
/** Beyond this many entries that wait to know more, further ones go out as they are. */
const MAX_POSTPONED = 500;
const RETRY_MS = 100;

/** Turns one logger's slow timings into entries, within its rate cap. */
export class SlowCapture {
  readonly #cap: RateCap;
  readonly #follower: Follower;
  readonly #explainer = new Explainer();
  readonly #waiting: DeferredQueue<Waiting>;
  #postponed: Waiting[] = [];
  #cancelRetry: (() => void) | undefined;
  /** The last stopwatch that stopped without a trace, for `add` to find. */
  #stopping: Observed | undefined;
  #isOn = false;
  #closed = false;

  constructor(
    private readonly statistics: Statistics,
    private settings: LoggerSettings,
    private readonly target: CaptureTarget,
  ) {
    const { clock } = statistics;
    this.#cap = new RateCap(clock, (suppressed) => target.onSuppressed(suppressed));
    // The rate cap bounds the slow timings that listeners and outputs record.
    this.#waiting = new DeferredQueue(clock, (all) => this.#send(all, true), { keepsEchoes: true });
    this.#follower = new Follower(clock, {
      isSlow: (tag, ms) => this.#isSlow(tag, ms),
      usualMs: (tag) => this.#explainer.usual.durationMs(tag),
      onStopped: (stopWatch, ms, nowMs) => this.#sample(stopWatch, ms, nowMs),
      onHung: (stopWatch) => this.#addHung(stopWatch),
    });
    this.configure(settings);
  }

  /** What new stopwatches report their starts and stops to, while the slow log is on. */
  get observer(): TimingObserver | undefined {
    return this.#isOn ? this.#follower : undefined;
  }

  configure(settings: LoggerSettings): void {
    const { enabled, slowLog } = settings;
    this.settings = settings;
    this.#isOn = enabled && slowLog.enabled && !this.#closed;
    if (!this.#isOn) this.#retry(false);
    this.#follower.configure(this.#isOn, slowLog.hungAfter?.ms);
    stackSampler.setWanted(this, this.#hasStacks);
  }

  /** Called in `stop()`, while the request's context is at hand. */
  add(
    stats: TagStats,
    tag: string,
    ms: number,
    count: number,
    message: unknown,
    startedMs: number | undefined,
    given: Trace | undefined,
  ): void {
    const stopWatch = given?.owner ?? this.#stopping;
    const isItsOwn = startedMs !== undefined && stopWatch?.startedMs === startedMs;
    stats.countSlow(count);
    if (!this.#admits(tag, ms, count)) return;
    const trace = given ?? (isItsOwn ? endedTraceOf(stopWatch) : undefined);
    const { thresholdMs } = stats;
    const { alwaysMs = Infinity } = this.settings.slowLog;
    this.#enter(tag, ms, message, startedMs, trace, {
      ...(thresholdMs < Infinity && { thresholdMs }),
      ...(ms >= alwaysMs && { alwaysMs }),
      ...(count > 1 && { count }),
    });
  }

  /** Delivers the entries that wait, apart from those that will soon know more. */
  deliver(): void {
    this.#waiting.flush();
  }

  /** If entries wait for their samples, a promise of the time when none does. */
  sampled(): Promise<void> | undefined {
    if (!this.#hasStacks) return undefined;
    this.deliver();
    const awaited = new Set(this.#postponed);
    const wait = async (): Promise<void> => {
      while (this.#postponed.some((each) => awaited.has(each))) await pause(RETRY_MS);
    };
    return awaited.size > 0 ? wait() : undefined;
  }

  /** Delivers every entry and the rate cap's count, and leaves no timer for them. */
  flush(): void {
    this.deliver();
    this.#retry(false);
    this.#cap.flush();
  }

  /** Fetches the samples that are on their way, for a process that is ending. */
  beforeExit(): void {
    if (this.#hasStacks) stackSampler.finish();
  }

  /** Forgets what is usual: for one tag, or for all. */
  forget(tag?: string): void {
    this.#explainer.usual.forget(tag);
  }

  /** Ends the capture for good. */
  close(): void {
    this.flush();
    this.#closed = true;
    this.configure(this.settings);
  }

  get #hasStacks(): boolean {
    return this.#follower.watchesLoop && this.settings.slowLog.stacks;
  }

  #isSlow(tag: string, ms: number): boolean {
    const stats = this.statistics.table.get(tag);
    if (stats) return !stats.muted && ms >= this.statistics.slowFromMs(stats);
    return this.#isOn && ms >= (this.settings.slowLog.alwaysMs ?? Infinity);
  }

  #sample(stopWatch: Observed, ms: number, nowMs: number): void {
    if (stopWatch.trace === undefined) this.#stopping = stopWatch;
    const { tag } = stopWatch;
    const { usual } = this.#explainer;
    if (!usual.isDue(tag, nowMs) || typeof tag !== 'string' || tag.length > MAX_TAG_LENGTH) return;
    if (!this.#isOn || this.#isSlow(tag, ms)) return;
    usual.pick(tag, nowMs);
    const trace = stopWatch.trace ?? endedTraceOf(stopWatch);
    this.#defer({ subject: subjectOf(trace, tag, this.#follower.watchesLoop) });
  }

  #addHung(stopWatch: Observed): void {
    const tag = runningTagOf(stopWatch);
    const ms = stopWatch.elapsedMs;
    if (!passes(this.settings, tag) || !this.#admits(tag, ms, 1)) return;
    const message = (): string | undefined => stopWatch.message;
    this.#enter(tag, ms, message, stopWatch.startedMs, stopWatch.openTrace(), { running: true });
  }

  #admits(tag: string, ms: number, count: number): boolean {
    const { clock, losses } = this.statistics;
    if (this.#cap.admits(clock.now(), this.settings.slowLog.maxPerSecond)) return true;
    losses.add('slow_rate_cap', count);
    this.#cap.suppress(count, tag, ms);
    return false;
  }

  #enter(
    given: string,
    ms: number,
    message: unknown,
    startedMs: number | undefined,
    trace: Trace | undefined,
    more: Partial<SlowEntry>,
  ): void {
    const { clock, name } = this.statistics;
    const tag = detached(given);
    const subject = trace && subjectOf(trace, tag, this.#follower.watchesLoop);
    const traceId = trace?.traceId ?? (more.running ? undefined : activeTraceId());
    const entry: SlowEntry = {
      time: showableStart(clock.toEpochMs(startedMs ?? clock.now() - ms)),
      logger: name,
      percentile: this.settings.slowLog.percentile,
      tag,
      message: this.target.textOf(message),
      durationMs: subject && more.running ? subject.record.ms : ms,
      ...more,
      ...(traceId && { traceId }),
      ...(trace && { id: more.running ? `${entryIdOf(trace)}-running` : entryIdOf(trace) }),
      ...(subject && breakdownOf(subject.record, MAX_BREAKDOWN_SIZE)),
    };
    this.#defer({ entry, subject });
  }

  /** The time that explaining takes must not be put down to the request that set the timer. */
  #defer(waiting: Waiting): void {
    asNobody(() => this.#waiting.add(waiting));
  }

  #send(all: Waiting[], mayPostpone: boolean): void {
    const { clock } = this.statistics;
    const explainer = this.#explainer;
    const stacks = this.#hasStacks;
    const entries: SlowEntry[] = [];
    for (const waiting of all) {
      const { entry, subject } = waiting;
      const hasRoom = mayPostpone && this.#postponed.length < MAX_POSTPONED;
      if (!entry) explainer.learn(subject!);
      else if (!subject)
        entries.push({ ...entry, causes: [{ kind: 'other', ms: entry.durationMs }] });
      else if (hasRoom && explainer.isPending(subject, clock.now(), stacks))
        this.#postponed.push(waiting);
      else entries.push(explainer.explain(entry, subject, stacks));
    }
    if (this.#postponed.length > 0) {
      this.#cancelRetry ??= clock.schedule(() => this.#retry(true), RETRY_MS);
    }
    if (entries.length > 0) this.target.onSlow(entries, explainer.profiles.take());
  }

  #retry(mayPostpone: boolean): void {
    this.#cancelRetry?.();
    this.#cancelRetry = undefined;
    const postponed = this.#postponed;
    this.#postponed = [];
    try {
      this.#send(postponed, mayPostpone);
    } catch (error) {
      warn(`internal error: ${reasonOf(error)}`);
    }
  }
}

/** A trace for a stopwatch that has just stopped, and had needed none. */
function endedTraceOf(stopWatch: Observed): Trace {
  const trace = stopWatch.openTrace();
  const { tag, startedMs, elapsedMs } = stopWatch;
  trace.end(tag, elapsedMs, startedMs + elapsedMs);
  return trace;
}
