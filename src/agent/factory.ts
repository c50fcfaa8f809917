import type { RunningTag, Snapshot, TagSnapshot } from '../aggregate/snapshot.js';
import type { FactoryOptions, LoggerOptions } from '../config/settings.js';
import { noteAppUse } from '../host/app-use.js';
import type { FactoryEvents } from '../logger/listeners.js';
import type { Logger } from '../logger/logger.js';
import type { NamedStarts } from '../record/named-starts.js';
import { type Message, StopWatch } from '../record/stopwatch.js';
import { isThenable, timeCall } from '../record/time-call.js';
import type { TimingDecorator } from '../record/wrappers.js';
import { tagText } from '../text/bounded.js';
import type { Agent } from './agent.js';
import { endAgent, runningAgent, runningAgentOr } from './current.js';

/** Gives out stopwatches that report to one named logger. */
export class StopWatchFactory {
  /** The logger's name. */
  readonly name: string;
  readonly #logger: Logger;
  readonly #agent: Agent;
  #starts: NamedStarts | undefined;

  /** @internal */
  constructor(logger: Logger, agent: Agent) {
    this.name = logger.name;
    this.#logger = logger;
    this.#agent = agent;
  }

  /** The factory of a logger in the configuration file. Throws a `ConfigError` for a bad file. */
  static getInstance(name: string): StopWatchFactory;
  /** The factory of a logger in this configuration file. */
  static getInstance(file: string, name: string): StopWatchFactory;
  /** The factory of a logger with settings in code, which win over the file's. */
  static getInstance(options: FactoryOptions): StopWatchFactory;
  static getInstance(first: string | FactoryOptions, second?: string): StopWatchFactory {
    noteAppUse();
    return currentAgent().factoryFor(first, second);
  }

  /** The factory of the logger named `default`. */
  static getDefault(): StopWatchFactory {
    return StopWatchFactory.getInstance('default');
  }

  /** The server's address once it listens, or `undefined` if there is none or it cannot listen. */
  static async serverUrl(): Promise<string | undefined> {
    noteAppUse();
    return runningAgent()?.serverUrl();
  }

  /**
   * Reports the last partial period and closes everything. Factories from before record nothing
   * more, and a later `getInstance` starts afresh. Safe to call twice.
   */
  static shutdown(): Promise<void> {
    return endAgent();
  }

  /** A running stopwatch that reports to this logger. A disabled logger's does not run. */
  getStopWatch(tag?: string, message?: Message): StopWatch {
    return new StopWatch(tag, message, this.#logger.stopWatchOptions(tag));
  }

  /** Records a duration that was measured elsewhere. A bad one is counted as dropped. */
  record(tag: string, ms: number, message?: Message): void {
    this.#logger.recorder.record(tag, ms, message, undefined, undefined);
  }

  /**
   * Times a sync or async function and passes its outcome through. A failure is `TAG:error`.
   * Under `StopWatch.current()`, the timing is also a step of that one.
   */
  time<Result>(tag: string, fn: (stopWatch: StopWatch) => Result): Result {
    return timeCall(this.getStopWatch(tag), fn, isThenable);
  }

  /**
   * A stand-in that times each call, as `time()` does. A function's tag is `name`, by default its
   * own. An object's methods get `Name#method`, by default with its class's name.
   */
  wrap<Target extends object>(target: Target, name?: string): Target {
    return wrappers().wrap(this, target, name);
  }

  /** A method decorator that times each call, by default as `Class#method`: `@factory.timed()`. */
  timed(tag?: string): TimingDecorator {
    return wrappers().decorator(this, tag);
  }

  /** Notes the time under a name, for a `stop()` anywhere else. The last 10,000 names are kept. */
  start(name: string): void {
    const { recorder, clock } = this.#logger;
    if (!recorder.isEnabled) {
      // Or a stop after the logger is turned on again would measure from an earlier start.
      this.#starts?.delete(tagText(name));
      return;
    }
    this.#starts ??= newNamedStarts();
    this.#starts.set(tagText(name), clock.now());
  }

  /**
   * Records the time since `start(name)`, for each name, under `tag` or else under the name.
   * The start stays for further stops. A name that was never started is counted as dropped.
   */
  stop(names: string | readonly string[], tag?: string, message?: Message): void {
    const { recorder, clock } = this.#logger;
    if (!recorder.isEnabled) return;
    const nowMs = clock.now();
    for (const name of Array.isArray(names) ? names : [names]) {
      const startMs = this.#starts?.use(tagText(name)) ?? Number.NaN;
      recorder.record(tag ?? name, nowMs - startMs, message, undefined, undefined);
    }
  }

  /** @internal Whether its slow log is on now. */
  get logsSlow(): boolean {
    return this.#logger.settings.slowLog.enabled;
  }

  /** Closes the period now, waits until its lines are written, and gives its snapshot. */
  flush(): Promise<Snapshot> {
    return this.#logger.flush();
  }

  /** A snapshot of everything since the start or the last reset. */
  totals(): Snapshot {
    return this.#logger.totals();
  }

  /** The statistics of a tag's last `recentTimings` timings, or `undefined` if none are kept. */
  recent(tag: string): TagSnapshot | undefined {
    return this.#logger.recent(tagText(tag));
  }

  /** With `trackRunning`, the stopwatches in flight, by the tag that they started with. */
  running(): RunningTag[] {
    return this.#logger.running();
  }

  /** Clears the statistics: all of them, or those of one tag, which is then exported at zero. */
  reset(tag?: string): void {
    this.#agent.forget(this.#logger, tag === undefined ? undefined : tagText(tag), true);
  }

  /** Forgets a tag, with its statistics and its series. */
  remove(tag: string): void {
    this.#agent.forget(this.#logger, tagText(tag), false);
  }

  /** Changes settings live. All of them apply, or none and it throws a `ConfigError`. */
  configure(changes: LoggerOptions): void {
    this.#agent.configure(this.name, changes);
  }

  /** Calls a listener with each period's snapshot, or with each slow entry. */
  on<Event extends keyof FactoryEvents>(
    event: Event,
    listener: (value: FactoryEvents[Event]) => void,
  ): this {
    this.#logger.listeners.of(event).add(listener);
    return this;
  }

  /** Removes a listener. */
  off<Event extends keyof FactoryEvents>(
    event: Event,
    listener: (value: FactoryEvents[Event]) => void,
  ): this {
    this.#logger.listeners.of(event).delete(listener);
    return this;
  }
}

/** @internal The process's agent, started on first use. A standalone stopwatch runs none of it. */
export function currentAgent(): Agent<StopWatchFactory> {
  return runningAgentOr(() => {
    const { Agent } = require('./agent.js') as typeof import('./agent.js');
    return new Agent((logger, agent) => new StopWatchFactory(logger, agent));
  }) as Agent<StopWatchFactory>;
}

function wrappers(): typeof import('../record/wrappers.js') {
  return require('../record/wrappers.js');
}

function newNamedStarts(): NamedStarts {
  const { NamedStarts } =
    require('../record/named-starts.js') as typeof import('../record/named-starts.js');
  return new NamedStarts();
}
