import { systemClock } from '../host/clock.js';
import { clearTimeout, setTimeout } from '../host/timers.js';
import { reasonOf, warn } from '../host/warn.js';
import { Blame } from './blame.js';
import { Heartbeat } from './heartbeat.js';
import { type Hold, Holds } from './holds.js';
import { beforeProcessEnds } from './last-moment.js';
import { showNativeCalls } from './native-calls.js';
import type { Digest, Report } from './protocol.js';
import type { Sample } from './sample.js';
import { TickForecast } from './tick-forecast.js';
import { Watchdog } from './watchdog.js';
import { Windows } from './windows.js';

/** One run of the sampler, from the start of its thread until `stop()`. */
export class Sampling {
  readonly #windows = new Windows(require('node:inspector').console);
  readonly #watchdog = new Watchdog((report) => this.#guarded(() => this.#onReport(report)));
  readonly #holds = new Holds(new Blame(this.#watchdog.shared.cwd));
  readonly #undo = [beforeProcessEnds(() => this.stop())];
  #heartbeat: Heartbeat | undefined;
  #forecast: TickForecast | undefined;
  #timer: NodeJS.Timeout | undefined;
  #isStopped = false;

  /** Throws where the sampler cannot start. A later fault stops it, and goes to `onFailed`. */
  constructor(private readonly onFailed: (reason: string) => void) {}

  isPending(fromMs: number, toMs: number): boolean {
    if (this.#isStopped) return false;
    return this.#holds.isWaiting(fromMs, toMs) || this.#heartbeat?.isHeldSince(toMs) === true;
  }

  samplesBetween(fromMs: number, toMs: number): Sample[] {
    return this.#holds.between(fromMs, toMs);
  }

  noteOwner(stopWatch: object): void {
    this.#heartbeat?.noteOwner(stopWatch);
  }

  /** Fetches the samples that are on their way, and leaves nothing running. */
  stop(): void {
    if (this.#isStopped) return;
    this.#isStopped = true;
    clearTimeout(this.#timer);
    this.#heartbeat?.stop();
    this.#windows.closeAll();
    this.#watchdog.end();
    for (const undo of this.#undo) undo();
  }

  #onReport(report: Report): void {
    if (report.kind === 'digest') this.#onDigest(report.digest);
    else if (this.#isStopped) return;
    else if (report.kind === 'ready') this.#begin(report.startedMs);
    else if (report.kind === 'failed') throw new Error(report.reason);
    else warn('slowLog.stacks has used up its memory, and now takes only one sample a second');
  }

  #begin(startedMs: number): void {
    const { shared } = this.#watchdog;
    this.#forecast = new TickForecast(startedMs);
    this.#heartbeat = new Heartbeat(shared, (hold) => this.#guarded(() => this.#onHold(hold)));
    this.#undo.push(showNativeCalls(shared.words));
    this.#advance();
  }

  #onHold(hold: Hold): void {
    this.#holds.add(hold);
    this.#windows.want();
    this.#advance();
  }

  #onDigest({ title, sightings, ticksMs }: Digest): void {
    const window = this.#windows.take(title);
    if (!window) throw new Error('the app has ended its profile with console.profileEnd()');
    const own = sightings.filter(({ atMs }) => atMs >= window.fromMs && atMs < window.toMs);
    this.#holds.settle(own, window.toMs);
    this.#forecast?.learn(ticksMs.filter((ms) => !this.#windows.wasOpening(ms)));
    this.#advance();
  }

  /** Does what is due, and sets the one timer for the next window or the profiler's next signal. */
  #advance(): void {
    if (this.#isStopped || !this.#forecast) return;
    const { changes } = this.#windows;
    const dueMs = this.#windows.advance(systemClock.now(), this.#forecast.trustMs);
    if (this.#windows.changes !== changes) this.#watchdog.nudge();
    const nowMs = systemClock.now();
    const delayMs = Math.ceil(Math.min(dueMs, this.#forecast.wakeAfter(nowMs)) - nowMs);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#guarded(() => this.#advance()), Math.max(1, delayMs));
    this.#heartbeat?.exempt(this.#timer.unref());
  }

  #guarded(action: () => void): void {
    try {
      action();
    } catch (error) {
      if (this.#isStopped) return;
      this.stop();
      this.onFailed(reasonOf(error));
    }
  }
}
