import type { Losses } from '../aggregate/statistics.js';
import type { LoggerSettings } from '../config/settings.js';

/** Sends timings to a StatsD server. */
export class StatsdSender {
  constructor(
    readonly settings: LoggerSettings['statsd'],
    readonly losses: Losses,
  ) {}

  /** Called in `stop()`: `count` timings of `ms` each. */
  add(_tag: string, _ms: number, _count: number): void {}

  /** Resolves when what waits has been handed to the kernel. */
  async flush(): Promise<void> {}

  /** As `flush`, for a process that has no more turns of its event loop. */
  sendBeforeExit(): void {}

  /** Sends what waits, and leaves no socket or timer. */
  async close(): Promise<void> {}
}
