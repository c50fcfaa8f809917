import { isMainThread } from 'node:worker_threads';
import { ConfigError } from '../config/error.js';
import { diffSettings } from '../config/layers.js';
import { parseChanges, parseOptions } from '../config/parse.js';
import type { AgentLayer, LoggerLayer } from '../config/settings.js';
import { SettingsStore } from '../config/settings-store.js';
import type { Collection } from '../export/prometheus/source.js';
import { systemClock } from '../host/clock.js';
import { runFolder } from '../host/run-variable.js';
import { warn } from '../host/warn.js';
import { Logger } from '../logger/logger.js';
import { SoloLogger } from '../logger/solo-logger.js';
import { surroundingsOf } from '../logger/surroundings.js';
import type { LocalAgent } from '../merge/local-agent.js';
import type { Membership } from '../merge/membership.js';
import { Merging } from '../merge/merging.js';
import { loggersWritten } from '../output/unwritten.js';
import type { RemoteApp, ServedApp } from '../server/served.js';
import { Serving } from '../server/serving.js';
import { printableJson } from '../text/escape.js';
import { ExitHooks } from './exit-hooks.js';

const BY_RELOAD = 'a reload of the file';
/** A report's own listeners and outputs may record timings, and must not keep the process alive. */
const MAX_IDLE_REPORTS = 3;

/** The process's loggers, their settings and the server, joined. */
export class Agent<Factory = unknown> implements LocalAgent {
  readonly loggers = new Map<string, Logger>();
  readonly store = new SettingsStore(() => this.#applySettings(BY_RELOAD));
  readonly serving = new Serving(() => this.app());
  readonly #factories = new Map<string, Factory>();
  readonly #solo = new Map<string, SoloLogger>();
  readonly #soloApp: ServedApp = {
    loggers: this.#solo,
    processes: 1,
    collect: (foreign) => this.#collect(foreign),
  };
  readonly #merging = new Merging(this, (membership) => this.#joined(membership));
  #hooks: ExitHooks | undefined;
  #ended = false;
  #idleReports = 0;

  constructor(private readonly newFactory: (logger: Logger, agent: Agent) => Factory) {}

  /** The factory for the arguments of `getInstance`. Throws a ConfigError. */
  factoryFor(first: unknown, second: unknown): Factory {
    const known = second === undefined && this.#factories.get(first as string);
    if (known) return known;
    const name = this.#declare(first, second);
    this.#applySettings();
    this.#merging.membership?.define(name);
    const factory = this.#factories.get(name) ?? this.newFactory(this.loggers.get(name)!, this);
    this.#factories.set(name, factory);
    return factory;
  }

  /** Reads the configuration file and starts its loggers, if nothing has yet. Throws a ConfigError. */
  start(): void {
    if (this.#hooks) return;
    this.store.loadDefault();
    this.#applySettings();
  }

  /** What the routes serve. */
  async app(): Promise<ServedApp | RemoteApp> {
    this.#merging.look();
    return this.#merging.membership?.app() ?? this.#soloApp;
  }

  async serverUrl(): Promise<string | undefined> {
    return (this.#merging.membership ?? this.serving).url();
  }

  /** A live change from code. Throws a ConfigError, and then changes nothing. */
  configure(name: string, changes: unknown): void {
    const layer = parseChanges(changes, 'code');
    this.#change(name, layer, 'code');
    this.#merging.membership?.configure(name, layer);
  }

  /** Gives a logger defaults that every setting of the user's overrides. */
  suggest(name: string, layer: LoggerLayer): void {
    this.store.suggest(name, layer);
    if (!this.loggers.has(name)) return;
    this.applyTo(name, undefined);
    this.#merging.membership?.define(name);
  }

  /** Clears a logger's statistics, or one tag's. */
  forget(logger: Logger, tag?: string, keep?: boolean): void {
    logger.forget(tag, keep);
    this.#merging.membership?.forget(logger.name, tag, keep);
  }

  adopt(name: string, { code = {}, agent }: { code?: LoggerLayer; agent?: AgentLayer }): void {
    const hasOwn = this.loggers.has(name) && Object.keys(this.store.codeOf(name)).length > 0;
    this.store.declare(name, {
      ...(!hasOwn && { code }),
      ...(!this.store.agentCodeOf(name)?.server && { agent }),
    });
    this.applyTo(name, undefined);
    if (agent) this.updateServer();
  }

  applyTo(name: string, by: string | undefined): void {
    const settings = this.store.logger(name);
    const logger = this.loggers.get(name);
    if (!logger || (settings.clock && settings.clock !== logger.clock)) {
      this.#create(new Logger(name, settings));
      return;
    }
    const { membership } = this.#merging;
    const changes = diffSettings(logger.settings, settings);
    if (changes.length > 0) {
      logger.configure(settings);
      this.#solo.get(name)?.publisher.configure(settings);
    }
    if (changes.length > 0 || by === BY_RELOAD) membership?.reconfigured(name, by === BY_RELOAD);
    if (!by || (by === BY_RELOAD && membership?.isFollowing)) return;
    for (const { key, from, to } of changes) {
      const values = `from ${printableJson(from)} to ${printableJson(to)}`;
      warn(`logger "${name}": ${key} changed ${values}, by ${by}`);
    }
  }

  updateServer(): void {
    const { enabled, server } = this.store.agent();
    const listening = this.#merging.membership?.listening ?? { graceMs: 0 };
    this.serving.update(enabled ? server : undefined, !this.#ended && listening);
  }

  /** Everything that frees a name, a port or a file happens before the first `await`. */
  async shutdown(): Promise<void> {
    this.#merging.look();
    this.#merging.close();
    this.#ended = true;
    this.store.close();
    const closed = [this.serving.close()];
    for (const logger of this.loggers.values()) logger.closeAtEnd();
    this.#merging.membership?.leave({ withThreads: false, failed: false });
    for (const logger of this.loggers.values()) closed.push(logger.stop());
    const publishers = [...this.#solo.values()].map((solo) => solo.publisher);
    for (const publisher of publishers) publisher.writeTotals();
    this.#hooks?.remove();
    const written = [...publishers.map((publisher) => publisher.written()), loggersWritten()];
    await Promise.all([...closed, ...written]);
    for (const publisher of publishers) publisher.close();
  }

  #declare(first: unknown, second: unknown): string {
    if (typeof first === 'object' && first !== null) {
      const { name, agent, logger, warnings } = parseOptions(first);
      this.store.loadDefault();
      for (const warning of warnings) warn(warning);
      // A name alone is no new set of settings.
      const bare = Object.keys({ ...agent, ...logger }).length === 0;
      this.store.declare(name, bare ? {} : { code: logger, agent });
      return name;
    }
    if (typeof first !== 'string' || first === '') {
      throw new ConfigError(
        'getInstance takes a name, a file and a name, or an object of settings',
      );
    }
    const { name } = parseOptions({ name: second ?? first });
    if (second === undefined) this.store.loadDefault();
    this.store.declare(name, second === undefined ? {} : { path: this.store.load(first) });
    return name;
  }

  #change(name: string, layer: LoggerLayer, by: string): void {
    if (this.#ended) return;
    this.store.change(name, layer);
    this.applyTo(name, by);
  }

  #applySettings(by?: string): void {
    const settings = this.store.agent();
    this.#merging.decide(this.store.path, settings.enabled && settings.merge);
    for (const name of this.store.takeChanged()) this.applyTo(name, by);
    this.#hooks ??= new ExitHooks({
      onIdle: () => this.#reportToUserLoggers(),
      onMaybeEnding: () => this.#reportNow(),
      onEnding: (failed) => this.#reportLast(failed),
      onEnded: (failed) => this.#reportLate(failed),
      onSurvived: () => this.#rejoin(),
      needsLastWord: () => this.#needsLastWord(),
    });
    this.#hooks.handleSignals(settings.handleSignals && settings.enabled);
    this.updateServer();
  }

  #create(logger: Logger): void {
    const { name } = logger;
    // Another clock is another world, as in the next test: the logger starts over.
    const replaced = this.loggers.get(name);
    replaced?.closeNow();
    void replaced?.stop();
    this.#solo.get(name)?.publisher.close();
    this.#factories.delete(name);
    this.loggers.set(name, logger);
    const { membership } = this.#merging;
    if (membership && logger.clock === systemClock) {
      membership.attach(logger);
      return;
    }
    const change = async (layer: LoggerLayer): Promise<void> => this.#change(name, layer, 'admin');
    this.#solo.set(name, new SoloLogger(logger, surroundingsOf(this), change));
  }

  /** Loggers on a clock of their own stay apart. */
  #joined(membership: Membership): void {
    for (const [name, { publisher }] of this.#solo) {
      const logger = this.loggers.get(name)!;
      if (logger.clock !== systemClock) continue;
      logger.work.finishAll();
      logger.deliverEntries();
      publisher.close();
      this.#solo.delete(name);
      membership.attach(logger, publisher.recentSlow);
    }
  }

  #rejoin(): void {
    if (!this.#ended) this.#merging.membership?.rejoin();
  }

  async #collect(withForeign: boolean): Promise<Collection> {
    const foreign = withForeign ? await this.serving.foreign() : [];
    const loggers = [...this.#solo.values()];
    for (const logger of loggers) logger.refresh();
    return { loggers, processes: 1, foreign };
  }

  /** A logger of the user's may write asynchronously, which is too late in the `exit` event. */
  #reportToUserLoggers(): void {
    if (++this.#idleReports > MAX_IDLE_REPORTS) return;
    for (const logger of this.loggers.values()) {
      const { output, slowLog } = logger.settings;
      if (typeof output === 'object' || typeof slowLog.output === 'object') logger.closeNow();
    }
  }

  #reportNow(): void {
    this.#merging.look();
    for (const logger of this.loggers.values()) logger.beforeExit();
    for (const { publisher } of this.#solo.values()) publisher.writeBeforeExit();
  }

  /** Under `speed4j run` the command outlasts the app, and has the last word for it. */
  #needsLastWord(): boolean {
    if (this.#merging.membership && runFolder() === undefined) return true;
    return [...this.#solo.values()].some(({ settings }) => settings.totalsAtExit);
  }

  #reportLast(failed: boolean): void {
    this.#reportNow();
    this.#merging.membership?.leave({ withThreads: isMainThread, failed });
    for (const { publisher } of this.#solo.values()) publisher.writeTotals();
  }

  /** For what the app's own `exit` handlers have recorded. */
  #reportLate(failed: boolean): void {
    this.#reportNow();
    const { membership } = this.#merging;
    if (membership?.hasLateUpdates) this.#rejoin();
    membership?.leave({ withThreads: isMainThread, failed });
  }
}
