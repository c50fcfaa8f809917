import { systemClock } from '../host/clock.js';
import { clearTimeout, setTimeout } from '../host/timers.js';
import { reasonOf } from '../host/warn.js';
import { Blame } from './blame.js';
import { Heartbeat } from './heartbeat.js';
import { type Hold, Holds } from './holds.js';
import { beforeProcessEnds } from './last-moment.js';
import { showNativeCalls } from './native-calls.js';
import { type Digest, type Report, TICK_MS, WORD } from './protocol.js';
import type { Sample } from './sample.js';
import { TickForecast } from './tick-forecast.js';
import { Watchdog } from './watchdog.js';
import { Windows } from './windows.js';

/** V8 keeps about 100 bytes for each sample and each window, until its profiler ends. */
const MAX_PROFILES = 400_000;

/** One run of the sampler, from the start of its thread until `stop()`. */
export class Sampling {
  readonly #windows = new Windows(require('node:inspector').console);
  readonly #watchdog = new Watchdog((report) => this.#guarded(() => this.#onReport(report)));
  readonly #holds = new Holds(new Blame(this.#watchdog.shared.cwd));
  readonly #undo = [beforeProcessEnds(() => this.#onEnding())];
  #heartbeat: Heartbeat | undefined;
  #forecast: TickForecast | undefined;
  #timer: NodeJS.Timeout | undefined;
  #samplesSeen = 0;
  #isStopped = false;

  /** Throws where the sampler cannot start. A later fault stops it, and goes to `onFailed`. */
  constructor(private readonly onFailed: (reason: string) => void) {}

  /** Holds this thread until samples can be taken. */
  awaitStart(): void {
    this.#watchdog.awaitStart();
  }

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

  /** A process lives on after some signals, and must not be without its stacks in silence. */
  #onEnding(): void {
    this.stop();
    setTimeout(() => this.onFailed('the process has sent itself a signal'), TICK_MS).unref();
  }

  #onReport(report: Report): void {
    if (report.kind === 'digest') this.#onDigest(report.digest);
    else if (report.kind === 'sightings') this.#holds.settle(report.sightings, report.untilMs);
    else if (this.#isStopped) return;
    else if (report.kind === 'ready') this.#begin(report.startedMs);
    else throw new Error(report.reason);
  }

  #begin(startedMs: number): void {
    const { shared } = this.#watchdog;
    if (shared.usesWindows) this.#forecast = new TickForecast(startedMs);
    this.#heartbeat = new Heartbeat(shared, (hold) => this.#guarded(() => this.#onHold(hold)));
    this.#undo.push(showNativeCalls(shared.words));
    this.#advance();
  }

  #onHold(hold: Hold): void {
    const samples = Atomics.load(this.#watchdog.shared.words, WORD.samples);
    if (samples === this.#samplesSeen) return;
    this.#samplesSeen = samples;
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
    if (this.#samplesSeen + changes / 2 > MAX_PROFILES) {
      throw new Error('it has used up the memory that it allows itself until the next restart');
    }
    const dueMs = this.#windows.advance(systemClock.now(), this.#forecast.trustMs);
    if (this.#windows.changes !== changes) this.#watchdog.nudge();
    const nowMs = systemClock.now();
    const delayMs = Math.ceil(Math.min(dueMs, this.#forecast.wakeAfter(nowMs)) - nowMs);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#guarded(() => this.#advance()), Math.max(1, delayMs));
    this.#timer.unref();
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
