import { absolutePath } from '../host/folders.js';
import { reasonOf, warn } from '../host/warn.js';
import { type ConfigFile, loadConfigFile, shownPath } from './file.js';
import { mergeLayers, resolveAgent, resolveLogger, withoutChangedKeys } from './layers.js';
import type { AgentLayer, AgentSettings, LoggerLayer, LoggerSettings } from './settings.js';
import { findConfigFile } from './sources.js';
import { agentLayersOfVariables, loggerLayersOfVariables, STEP_LOGGERS } from './variables.js';
import { watchConfigFile } from './watch.js';

/** What one logger's settings are made of. */
interface Layers {
  path: string | undefined;
  code: LoggerLayer;
  live: LoggerLayer;
}

/** The layers of settings from files, code and live changes. It reloads the files. */
export class SettingsStore {
  readonly #files = new Map<string, ConfigFile>();
  readonly #stopWatching = new Map<string, () => void>();
  readonly #loggers = new Map<string, Layers>();
  readonly #agentCode = new Map<string, AgentLayer>();
  readonly #suggested = new Map<string, LoggerLayer>();
  readonly #stale = new Set<string>();
  /** The process's settings, until one of their layers changes. */
  #agent: AgentSettings | undefined;
  #searched = false;

  constructor(private readonly onReload: () => void) {}

  /** The first file that was read. */
  get path(): string | undefined {
    return this.#files.keys().next().value;
  }

  /** The loggers that were declared, or whose file was read, since the last call. */
  takeChanged(): string[] {
    const names = [...this.#stale];
    this.#stale.clear();
    return names;
  }

  agent(): AgentSettings {
    this.#agent ??= resolveAgent(
      ...agentLayersOfVariables(),
      ...[...this.#files.values()].map((file) => file.agent).reverse(),
      ...this.#agentCode.values(),
    );
    return this.#agent;
  }

  logger(name: string): LoggerSettings {
    return this.#resolve(name, this.#loggers.get(name)!.live);
  }

  /** Reads a file unless it is known, and gives its absolute path. Throws a ConfigError. */
  load(path: string): string {
    const absolute = absolutePath(path);
    if (this.#files.has(absolute)) return absolute;
    // The watch comes first, or an edit right after the reading would be missed.
    this.#stopWatching.set(
      absolute,
      watchConfigFile(absolute, () => this.#reload(absolute)),
    );
    try {
      this.#take(loadConfigFile(path));
    } catch (error) {
      this.#unwatch(absolute);
      throw error;
    }
    return absolute;
  }

  /** Reads the file that is found by itself, unless one was named. Throws a ConfigError. */
  loadDefault(): void {
    if (this.#searched || this.#files.size > 0) return;
    const path = findConfigFile();
    if (path) this.load(path);
    this.#searched = true;
  }

  /** Makes a logger known. Settings in code replace those given before, as in a hot reload. */
  declare(name: string, given: { path?: string; code?: LoggerLayer; agent?: AgentLayer }): void {
    const known = this.#loggers.get(name);
    const path = given.path ?? known?.path ?? this.path;
    const file = path === undefined ? undefined : this.#files.get(path);
    if (!known && !given.code && file && !file.loggers.has(name) && !STEP_LOGGERS.includes(name)) {
      const names = [...file.loggers.keys()].join(', ') || 'none';
      warn(
        `${shownPath(file.path)} has no logger "${name}" (it has: ${names}); using the defaults`,
      );
    }
    this.#stale.add(name);
    this.#loggers.set(name, {
      path,
      code: given.code ?? known?.code ?? {},
      live: known?.live ?? {},
    });
    // Most loggers bring no settings for the process, and an app may have thousands of loggers.
    if (!given.agent || (Object.keys(given.agent).length === 0 && !this.#agentCode.has(name)))
      return;
    this.#agentCode.set(name, given.agent);
    this.#agent = undefined;
  }

  /** Sets a logger's lowest layer: defaults that an integration brings along. */
  suggest(name: string, layer: LoggerLayer): void {
    this.#suggested.set(name, layer);
  }

  codeOf(name: string): LoggerLayer {
    return this.#loggers.get(name)!.code;
  }

  agentCodeOf(name: string): AgentLayer | undefined {
    return this.#agentCode.get(name);
  }

  liveOf(name: string): LoggerLayer {
    return this.#loggers.get(name)!.live;
  }

  /** Puts live changes on top of those made so far, or in their place. */
  change(name: string, layer: LoggerLayer, replace = false): void {
    const layers = this.#loggers.get(name)!;
    layers.live = replace ? layer : mergeLayers(layers.live, layer);
  }

  close(): void {
    for (const path of this.#files.keys()) this.#unwatch(path);
  }

  #resolve(name: string, live: LoggerLayer): LoggerSettings {
    const { path, code } = this.#loggers.get(name)!;
    const file = path === undefined ? undefined : this.#files.get(path);
    const off = file?.agent.enabled === false ? { enabled: false } : {};
    const inFile = [file?.defaults ?? {}, file?.loggers.get(name) ?? {}];
    return resolveLogger(
      this.#suggested.get(name) ?? {},
      ...loggerLayersOfVariables(name),
      ...inFile,
      code,
      off,
      live,
    );
  }

  #take(file: ConfigFile): void {
    const { path } = file;
    const before = this.#files.get(path);
    for (const warning of file.warnings) if (!before?.warnings.includes(warning)) warn(warning);
    this.#files.set(path, file);
    this.#agent = undefined;
    for (const name of this.#loggers.keys()) this.#stale.add(name);
    for (const name of file.loggers.keys())
      if (!this.#loggers.has(name)) this.declare(name, { path });
    if (!resolveAgent(file.agent).reload) this.#unwatch(path);
  }

  #unwatch(path: string): void {
    this.#stopWatching.get(path)?.();
    this.#stopWatching.delete(path);
  }

  #reload(path: string): void {
    let file: ConfigFile;
    try {
      file = loadConfigFile(path);
    } catch (error) {
      warn(`${reasonOf(error)}; keeping the last good settings`);
      return;
    }
    const before = [...this.#loggers.keys()].map(
      (name) => [name, this.#resolve(name, {})] as const,
    );
    this.#take(file);
    for (const [name, settings] of before) {
      const kept = withoutChangedKeys(this.liveOf(name), settings, this.#resolve(name, {}));
      this.change(name, kept, true);
    }
    this.onReload();
  }
}
