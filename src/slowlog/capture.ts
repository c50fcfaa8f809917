import { performance } from 'node:perf_hooks';
import type { Statistics } from '../aggregate/statistics.js';
import type { TagStats } from '../aggregate/tag-stats.js';
import type { LoggerSettings } from '../config/settings.js';
import { systemClock } from '../host/clock.js';
import { DeferredQueue } from '../host/deferred-queue.js';
import { breakdownOf } from '../record/breakdown.js';
import type { Trace } from '../record/trace.js';
import { detached } from '../text/bounded.js';
import { showableStart } from '../text/time.js';
import type { SlowEntry, Suppressed } from './entry.js';
import { RateCap, WINDOW_MS } from './rate-cap.js';
import { stallWatch } from './stall-watch.js';
import { traceSource } from './trace-source.js';

/** What a capture needs from its logger. */
export interface CaptureTarget {
  /** A message as text. Never throws. */
  textOf(message: unknown): string;
  onSlow(entries: SlowEntry[]): void;
  onSuppressed(suppressed: Suppressed): void;
}

/** An entry that waits, with the clock's readings between which its stopwatch ran. */
interface Waiting {
  entry: SlowEntry;
  fromMs: number;
  toMs: number;
}

/** About how many characters of JSON an entry's checkpoints, children and comments may take. */
const MAX_BREAKDOWN_SIZE = 16_000;
/** A shorter overlap explains nothing. */
const MIN_OVERLAP_MS = 1;

/** Turns one logger's slow timings into entries, within its rate cap. */
export class SlowCapture {
  readonly #cap = new RateCap();
  readonly #waiting: DeferredQueue<Waiting>;
  #watching = false;
  #closed = false;
  #cancelSummary: (() => void) | undefined;

  constructor(
    private readonly statistics: Statistics,
    private settings: LoggerSettings,
    private readonly target: CaptureTarget,
  ) {
    const deliver = (waiting: Waiting[]): void => {
      target.onSlow(waiting.map((each) => this.#withStalls(each)));
    };
    // The rate cap bounds the slow timings that listeners and outputs record.
    this.#waiting = new DeferredQueue(statistics.clock, deliver, { keepsEchoes: true });
    this.#updateWatch();
  }

  configure(settings: LoggerSettings): void {
    this.settings = settings;
    this.#updateWatch();
  }

  /** Called in `stop()`, while the request's context is at hand. */
  add(
    stats: TagStats,
    tag: string,
    ms: number,
    count: number,
    message: unknown,
    startedMs: number | undefined,
    trace: Trace | undefined,
  ): void {
    const { clock, losses } = this.statistics;
    const nowMs = clock.now();
    stats.countSlow(count);
    if (!this.#cap.admits(nowMs, this.settings.slowLog.maxPerSecond)) {
      losses.add('slow_rate_cap', count);
      this.#cap.suppress(count, tag, ms);
      this.#cancelSummary ??= clock.schedule(() => this.flush(), WINDOW_MS);
      return;
    }
    const { percentile, alwaysMs = Infinity } = this.settings.slowLog;
    const traceId = trace?.traceId ?? activeTraceId();
    const entry: SlowEntry = {
      time: showableStart(clock.toEpochMs(startedMs ?? nowMs - ms)),
      logger: this.statistics.name,
      percentile,
      tag: detached(tag),
      message: this.target.textOf(message),
      durationMs: ms,
      ...(stats.thresholdMs < Infinity && { thresholdMs: stats.thresholdMs }),
      ...(ms >= alwaysMs && { alwaysMs }),
      ...(count > 1 && { count }),
      ...(traceId && { traceId }),
      ...(trace && breakdownOf(trace.record(), MAX_BREAKDOWN_SIZE)),
    };
    // A duration that was measured elsewhere has no known place in time, so it overlaps nothing.
    this.#waiting.add({ entry, fromMs: startedMs ?? nowMs, toMs: nowMs });
  }

  /** Delivers the entries that wait. */
  deliver(): void {
    this.#waiting.flush();
  }

  /** Also delivers the rate cap's count, and leaves no timer. */
  flush(): void {
    this.deliver();
    this.#cancelSummary?.();
    this.#cancelSummary = undefined;
    const suppressed = this.#cap.take();
    if (suppressed) this.target.onSuppressed(suppressed);
  }

  /** Ends the capture for good. */
  close(): void {
    this.flush();
    this.#closed = true;
    this.#updateWatch();
  }

  #updateWatch(): void {
    const { enabled, slowLog } = this.settings;
    this.#watching =
      enabled && slowLog.enabled && !this.#closed && this.statistics.clock === systemClock;
    stallWatch.setWanted(this, this.#watching);
  }

  /** Not in `stop()`, because Node.js tells of a collection only some time after it. */
  #withStalls({ entry, fromMs, toMs }: Waiting): SlowEntry {
    if (!this.#watching) return entry;
    // The watch keeps `performance`'s time, in which Node.js reports collections.
    const shiftMs = performance.now() - systemClock.now();
    const overlap = stallWatch.overlap(fromMs + shiftMs, toMs + shiftMs);
    const share = (ms: number): number => Math.min(entry.durationMs, ms / (entry.count ?? 1));
    const gcMs = share(overlap.gcMs);
    const blockedMs = share(overlap.blockedMs);
    return {
      ...entry,
      ...(gcMs >= MIN_OVERLAP_MS && { gcMs }),
      ...(blockedMs >= MIN_OVERLAP_MS && { blockedMs }),
    };
  }
}

function activeTraceId(): string | undefined {
  try {
    return traceSource.activeTraceId?.();
  } catch {
    // A tracer's fault costs the entry its trace id and nothing more.
    return undefined;
  }
}
