/// <reference lib="esnext.disposable" preserve="true" />

import { type Clock, systemClock } from '../host/clock.js';
import { DEFAULT_TAG, messageText } from '../text/bounded.js';
import { currentStorage, storedStopWatch } from './current.js';
import { lineText } from './line-text.js';
import type { Mark } from './steps.js';
import {
  IDLE,
  type Message,
  MS_PER_UNIT,
  STANDALONE,
  type StopWatchOptions,
  type TimeUnit,
  type TimingSink,
} from './stopwatch-options.js';
import type { TimingObserver, Trace } from './trace.js';

/** @internal */
export type { TimingSink } from './stopwatch-options.js';
export type { Message, StopWatchOptions, TimeUnit };

/** An observer is told of every timing that is long enough to have a cause. */
const TOLD_FROM_MS = 0.5;

const RUNNING = 0;
const PAUSED = 1;
const STOPPED = 2;

/** Kept, because every child needs it and `require` is slow even for a loaded module. */
let traceModule: typeof import('./trace.js') | undefined;

/** Measures one stretch of time. One from a factory reports it to that logger when it stops. */
export class StopWatch {
  readonly #clock: Clock;
  readonly #sink: TimingSink | undefined;
  readonly #observer: TimingObserver | undefined;
  #state = STOPPED;
  /** While running, the clock's reading at which elapsed time was zero; else the elapsed time. */
  #ms = 0;
  /** The clock's reading when this timing began. */
  #startedMs = Number.NaN;
  /** Kept apart only once it has been restarted. */
  #createdMs: number | undefined;
  #tag: string;
  #message: Message | undefined;
  #trace: Trace | undefined;

  /** A running stopwatch that reports nowhere. */
  constructor(
    tag: string = DEFAULT_TAG,
    message?: Message,
    options: StopWatchOptions = STANDALONE,
  ) {
    const clock = options.clock ?? systemClock;
    this.#clock = clock;
    this.#sink = options.sink;
    this.#observer = options.observer;
    this.#tag = tag;
    this.#message = message;
    if (options.start !== false) {
      this.#state = RUNNING;
      this.#ms = this.#startedMs = clock.now();
      this.#tellStart();
    } else if (options.sink === undefined) {
      // A disabled logger's stopwatch skips even this reading.
      this.#startedMs = clock.now();
    }
  }

  /** The stopwatch in whose `run()` this code is, across async calls, until that one stops. */
  static current(): StopWatch | undefined {
    const stopWatch = storedStopWatch() as StopWatch | undefined;
    return stopWatch?.isStopped ? undefined : stopWatch;
  }

  /**
   * Stops and records. Later stops change nothing.
   * With `count`, it records that many timings of elapsed ÷ count.
   */
  stop(tag?: string, message?: Message, count?: number): this {
    const state = this.#state;
    if (state === STOPPED) return this;
    const nowMs = this.#clock.now();
    const ms = state === RUNNING ? nowMs - this.#ms : this.#ms;
    if (state === PAUSED) this.#notePause(nowMs);
    this.#state = STOPPED;
    this.#ms = ms;
    if (tag !== undefined) this.#tag = tag;
    if (message !== undefined) this.#message = message;
    const trace = this.#trace;
    if (trace !== undefined) trace.end(this.#tag, ms, nowMs);
    const observer = this.#observer;
    if (observer !== undefined) {
      observer.open--;
      const isTold = trace !== undefined || ms >= TOLD_FROM_MS || nowMs >= observer.gate.fromMs;
      if (isTold) observer.stopped(this, ms, nowMs);
    }
    const startedMs = this.#startedMs;
    if (count === undefined) this.#sink?.record(this.#tag, ms, this.#message, startedMs, trace);
    else this.#sink?.recordMany(count, this.#tag, ms, this.#message, startedMs, trace);
    return this;
  }

  /** Restarts from zero, without recording. Its checkpoints, comments and children go. */
  start(): this {
    this.#sink?.restarted?.(true);
    if (this.#state !== STOPPED) this.#observer?.dropped(this);
    this.#state = RUNNING;
    this.#createdMs ??= this.#startedMs;
    this.#ms = this.#startedMs = this.#clock.now();
    this.#trace = this.#trace?.next(true);
    this.#tellStart();
    return this;
  }

  #tellStart(): void {
    const observer = this.#observer;
    if (observer === undefined) return;
    observer.open++;
    if (this.#ms >= observer.gate.fromMs) observer.started(this, this.#ms);
  }

  /** Sets it to zero and not running, without recording. */
  reset(): this {
    this.#sink?.restarted?.(false);
    if (this.#state !== STOPPED) this.#observer?.dropped(this);
    this.#state = STOPPED;
    this.#ms = 0;
    this.#trace = this.#trace?.next(false);
    return this;
  }

  /** Leaves the time until `resume()` out. */
  pause(): this {
    if (this.#state !== RUNNING) return this;
    const nowMs = this.#clock.now();
    if (this.#observer) this.openTrace().toMs = nowMs;
    this.#ms = nowMs - this.#ms;
    this.#state = PAUSED;
    return this;
  }

  /** Goes on after `pause()`. */
  resume(): this {
    if (this.#state !== PAUSED) return this;
    const nowMs = this.#clock.now();
    this.#notePause(nowMs);
    this.#ms = nowMs - this.#ms;
    this.#state = RUNNING;
    return this;
  }

  /** While a stopwatch is paused, its trace's `toMs` is when the pause began. */
  #notePause(toMs: number): void {
    if (this.#observer) this.#trace?.addWait({ name: 'pause', fromMs: this.#trace.toMs, toMs });
  }

  /** Records the time so far, and restarts from zero. */
  lap(tag?: string): this {
    return this.stop(tag).start();
  }

  /** Notes a checkpoint. The first 64 are kept. */
  mark(label: string): this {
    if (this.#state !== STOPPED) this.openTrace().mark(label);
    return this;
  }

  /** Adds a remark for its slow entry and its tree. The first 16 are kept. */
  comment(text: string): this {
    if (this.#state !== STOPPED) this.openTrace().comment(text);
    return this;
  }

  /** A running stopwatch that shows as a step of this one, and reports nowhere else. */
  child(tag?: string): StopWatch {
    if (this.#state === STOPPED) return idleStopWatch(tag);
    const child = new StopWatch(tag, undefined, { clock: this.#clock });
    this.openTrace().adopt(child.openTrace());
    return child;
  }

  /** Calls a function with this as `StopWatch.current()`, also in all that it starts. */
  run<Result>(fn: () => Result): Result {
    return this.#state === STOPPED ? fn() : currentStorage().run(this, fn);
  }

  /** Its checkpoints, in order. */
  get marks(): readonly Mark[] {
    return this.#trace?.marks?.slice() ?? [];
  }

  /** The trace id for its slow entry: 32 hex digits. Setting anything else clears it. */
  get traceId(): string | undefined {
    return this.#trace?.traceId;
  }

  set traceId(id: string | undefined) {
    this.openTrace().setTraceId(id);
  }

  /**
   * Where its time went, as an indented table of its children and checkpoints.
   * Steps that fit a pattern in `exclude` are left out of the total; `*` is any text.
   */
  tree(options: { exclude?: readonly string[] } = {}): string {
    return treeModule().treeText(this, options.exclude ?? []);
  }

  /** Says in one line how two of its children or checkpoints compare, by their average time. */
  compare(first: string, second: string): string {
    return treeModule().comparisonText(this, first, second);
  }

  /** @internal Its trace, if it has needed one. */
  get trace(): Trace | undefined {
    return this.#trace;
  }

  /** @internal Its trace, made now if need be. */
  openTrace(): Trace {
    traceModule ??= require('./trace.js') as typeof import('./trace.js');
    this.#trace ??= new traceModule.Trace(this);
    return this.#trace;
  }

  /** @internal */
  get observer(): TimingObserver | undefined {
    return this.#observer;
  }

  /** @internal */
  get startedMs(): number {
    return this.#startedMs;
  }

  /** @internal */
  get clock(): Clock {
    return this.#clock;
  }

  /** @internal */
  elapsedAt(nowMs: number): number {
    return this.#state === RUNNING ? nowMs - this.#ms : this.#ms;
  }

  /** @internal Neither running nor paused. */
  get isStopped(): boolean {
    return this.#state === STOPPED;
  }

  /** The time measured so far, in milliseconds. */
  get elapsedMs(): number {
    return this.#state === RUNNING ? this.#clock.now() - this.#ms : this.#ms;
  }

  /** The time measured so far, in a unit. */
  elapsed(unit: TimeUnit = 'ms'): number {
    const ms = MS_PER_UNIT[unit];
    return ms < 1 ? this.elapsedMs * Math.round(1 / ms) : this.elapsedMs / ms;
  }

  /** False once it is stopped, paused or reset, and for a disabled logger's stopwatch. */
  get isRunning(): boolean {
    return this.#state === RUNNING;
  }

  /** The tag that it is, or will be, recorded under. */
  get tag(): string {
    return this.#tag;
  }

  /** Its message. A message function is called now. */
  get message(): string | undefined {
    return this.#message === undefined ? undefined : messageText(this.#message);
  }

  /** When it was created, in epoch milliseconds. */
  get createdAt(): number {
    const createdMs = this.#createdMs ?? this.#startedMs;
    return this.#clock.toEpochMs(Number.isNaN(createdMs) ? this.#clock.now() : createdMs);
  }

  /** Such as `sort: 12.3 ms`, then the message, then with `iterations` their rate. */
  toString(iterations?: number): string {
    return lineText(this, iterations);
  }

  /** Stops it at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.stop();
  }

  /** @internal What `console.log` shows. */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `StopWatch { ${this.toString()} }`;
  }
}

/** @internal A stopwatch that does not run, for where nothing is being timed. It reads no clock. */
export function idleStopWatch(tag?: string): StopWatch {
  return new StopWatch(tag, undefined, IDLE);
}

function treeModule(): typeof import('./tree-text.js') {
  return require('./tree-text.js');
}
