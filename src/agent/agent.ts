import { ConfigError } from '../config/error.js';
import { diffSettings } from '../config/layers.js';
import { parseChanges, parseOptions } from '../config/parse.js';
import type { LoggerLayer } from '../config/settings.js';
import type { Collection } from '../export/source.js';
import { warn } from '../host/warn.js';
import type { RemoteApp, ServedApp } from '../server/served.js';
import { printableJson } from '../text/escape.js';
import { ExitHooks } from './exit-hooks.js';
import { StopWatchFactory } from './factory.js';
import { Logger } from './logger.js';
import { Serving } from './serving.js';
import { SettingsStore } from './settings-store.js';
import { SoloLogger } from './solo-logger.js';

/** The process's loggers, their settings and the server, joined. */
export class Agent {
  readonly loggers = new Map<string, Logger>();
  readonly store = new SettingsStore(() => this.#applySettings('the file'));
  readonly serving = new Serving(() => this.app());
  readonly #factories = new Map<string, StopWatchFactory>();
  readonly #solo = new Map<string, SoloLogger>();
  readonly #soloApp: ServedApp = {
    loggers: this.#solo,
    processes: 1,
    collect: (foreign) => this.#collect(foreign),
  };
  #hooks: ExitHooks | undefined;
  #ended = false;

  /** The factory for the arguments of `getInstance`. Throws a ConfigError. */
  factoryFor(first: unknown, second: unknown): StopWatchFactory {
    const known = second === undefined && this.#factories.get(first as string);
    if (known) return known;
    const name = this.#declare(first, second);
    this.#applySettings();
    const factory =
      this.#factories.get(name) ?? new StopWatchFactory(this.loggers.get(name)!, this);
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
    return this.#soloApp;
  }

  async serverUrl(): Promise<string | undefined> {
    return this.serving.url();
  }

  /** A live change from code. Throws a ConfigError, and then changes nothing. */
  configure(name: string, changes: unknown): void {
    this.#change(name, parseChanges(changes, 'code'), 'code');
  }

  /** Gives a logger defaults that every setting of the user's overrides. */
  suggest(name: string, layer: LoggerLayer): void {
    this.store.suggest(name, layer);
    this.#applyTo(name, undefined);
  }

  /** Clears a logger's statistics, or one tag's. */
  forget(logger: Logger, tag?: string, keep?: boolean): void {
    logger.forget(tag, keep);
  }

  /** Everything that frees a name, a port or a file happens before the first `await`. */
  async shutdown(): Promise<void> {
    this.#ended = true;
    this.store.close();
    const closed = [this.serving.close()];
    for (const logger of this.loggers.values()) {
      logger.closeNow();
      closed.push(logger.stop());
    }
    const publishers = [...this.#solo.values()].map((solo) => solo.publisher);
    for (const publisher of publishers) publisher.writeTotals();
    this.#hooks?.remove();
    await Promise.all([...closed, ...publishers.map((publisher) => publisher.written())]);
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
    this.#applyTo(name, by);
  }

  #applySettings(by?: string): void {
    const settings = this.store.agent();
    for (const name of this.store.names) this.#applyTo(name, by);
    this.#hooks ??= new ExitHooks({
      onIdle: () => this.#reportToUserLoggers(),
      onMaybeEnding: () => this.#reportNow(false),
      onEnding: () => this.#reportNow(true),
      onSurvived: () => {},
    });
    this.#hooks.handleSignals(settings.handleSignals && settings.enabled);
    this.serving.update(settings.enabled ? settings.server : undefined, { graceMs: 0 });
  }

  /** Creates a logger, or gives it its current settings and says who changed what. */
  #applyTo(name: string, by: string | undefined): void {
    const settings = this.store.logger(name);
    const logger = this.loggers.get(name);
    if (!logger || (settings.clock && settings.clock !== logger.clock)) {
      this.#create(new Logger(name, settings));
      return;
    }
    const changes = diffSettings(logger.settings, settings);
    if (changes.length === 0) return;
    logger.configure(settings);
    this.#solo.get(name)?.publisher.configure(settings);
    for (const { key, from, to } of by ? changes : []) {
      const values = `from ${printableJson(from)} to ${printableJson(to)}`;
      warn(`logger "${name}": ${key} changed ${values}, by ${by}`);
    }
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
    const change = async (layer: LoggerLayer): Promise<void> => this.#change(name, layer, 'admin');
    this.#solo.set(name, new SoloLogger(logger, () => this.serving.isUsed, change));
  }

  async #collect(withForeign: boolean): Promise<Collection> {
    const foreign = withForeign ? await this.serving.foreign() : [];
    const loggers = [...this.#solo.values()];
    for (const logger of loggers) logger.refresh();
    return { loggers, processes: 1, foreign };
  }

  /** A logger of the user's may write asynchronously, which is too late in the `exit` event. */
  #reportToUserLoggers(): void {
    for (const logger of this.loggers.values()) {
      const { output, slowLog } = logger.settings;
      if (typeof output === 'object' || typeof slowLog.output === 'object') logger.closeNow();
    }
  }

  #reportNow(ending: boolean): void {
    for (const logger of this.loggers.values()) logger.beforeExit();
    for (const { publisher } of this.#solo.values()) {
      if (ending) publisher.writeTotals();
      publisher.writeBeforeExit();
    }
  }
}
