import type { Statistics } from '../aggregate/statistics.js';
import type { TagStats } from '../aggregate/tag-stats.js';
import type { LoggerSettings } from '../config/settings.js';
import { DeferredQueue } from '../record/deferred-queue.js';
import type { StopWatch } from '../record/stopwatch.js';
import type { SlowEntry, Suppressed } from './entry.js';
import { RateCap, WINDOW_MS } from './rate-cap.js';
import { traceSource } from './trace-source.js';

/** What a capture needs from its logger. */
export interface CaptureTarget {
  /** A message as text. Never throws. */
  textOf(message: unknown): string;
  onSlow(entries: SlowEntry[]): void;
  onSuppressed(suppressed: Suppressed): void;
}

/** Turns one logger's slow timings into entries, within its rate cap. */
export class SlowCapture {
  readonly #cap = new RateCap();
  readonly #waiting: DeferredQueue<SlowEntry>;
  #cancelSummary: (() => void) | undefined;

  constructor(
    private readonly statistics: Statistics,
    private settings: LoggerSettings,
    private readonly target: CaptureTarget,
  ) {
    this.#waiting = new DeferredQueue(statistics.clock, (entries) => target.onSlow(entries));
  }

  configure(settings: LoggerSettings): void {
    this.settings = settings;
  }

  /** Called in `stop()`, while the request's context is at hand. */
  add(
    stats: TagStats,
    tag: string,
    ms: number,
    count: number,
    message: unknown,
    stopWatch: StopWatch | undefined,
  ): void {
    const { clock, losses } = this.statistics;
    const nowMs = clock.now();
    stats.slowCount += count;
    if (!this.#cap.admits(nowMs, this.settings.slowLog.maxPerSecond)) {
      losses.slow_rate_cap += count;
      this.#cap.suppress(count, tag, ms);
      this.#cancelSummary ??= clock.schedule(() => this.flush(), WINDOW_MS);
      return;
    }
    const { percentile, alwaysMs = Infinity } = this.settings.slowLog;
    const traceId = activeTraceId();
    const entry: SlowEntry = {
      time: clock.toEpochMs(stopWatch?.startedMs ?? nowMs - ms),
      logger: this.statistics.name,
      percentile,
      tag,
      message: this.target.textOf(message),
      durationMs: ms,
      ...(stats.thresholdMs < Infinity && { thresholdMs: stats.thresholdMs }),
      ...(ms >= alwaysMs && { alwaysMs }),
      ...(count > 1 && { count }),
      ...(traceId && { traceId }),
    };
    this.#waiting.add(entry);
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
