import { isMainThread } from 'node:worker_threads';
import { serverKeys } from '../config/schema.js';
import type { AgentSettings } from '../config/settings.js';
import type { ForeignMetrics } from '../export/prometheus/foreign-metrics.js';
import type { MetricData } from '../export/prometheus/source.js';
import { mayUseNetwork } from '../host/permissions.js';
import { isRunCommand, runFolder } from '../host/run-variable.js';
import { reasonOf, warnOnce } from '../host/warn.js';
import type { MetricsServer, ServerOptions } from './metrics-server.js';
import type { AppSource } from './served.js';

/** Keeps the HTTP server in line with the settings. Its code and prom-client load only for it. */
export class Serving {
  readonly #settledListeners: ((url: string | undefined) => void)[] = [];
  #mounted = false;
  #takesAnotherPort = false;
  #leavesPort = false;
  #settings: AgentSettings['server'];
  #server: MetricsServer | undefined;
  #foreign: ForeignMetrics | undefined;
  readonly #warnOnce = warnOnce();

  constructor(private readonly source: AppSource) {}

  /** Whether anything can be asked over HTTP. */
  get isUsed(): boolean {
    return this.#mounted || this.isConfigured;
  }

  get isConfigured(): boolean {
    return this.#settings !== undefined;
  }

  get hasServer(): boolean {
    return this.#server !== undefined;
  }

  get token(): string | undefined {
    return this.#settings?.adminToken || undefined;
  }

  get currentUrl(): string | undefined {
    return this.#server?.url;
  }

  /** For released copies of the package that share this agent, and know no `mount`. */
  set mounted(_: true) {
    this.mount();
  }

  /** Notes that routes of ours are mounted on a server of the app's. */
  mount(): void {
    this.#mounted = true;
  }

  /** Calls back each time that the server has begun to listen, or cannot. */
  whenSettled(listener: (url: string | undefined) => void): void {
    this.#settledListeners.push(listener);
  }

  /** Lets a free port do when the default one is taken. */
  allowAnotherPort(): void {
    this.#takesAnotherPort = true;
  }

  /** Leaves the port to a process that this one starts, or not, from the next `update` on. */
  leavePort(leaves: boolean): void {
    this.#leavesPort = leaves;
  }

  /**
   * Starts, moves or stops the server. `listen` is false in a process that another one serves for;
   * `port` is the one that the process before it had, where the settings leave that to chance.
   */
  update(
    settings: AgentSettings['server'],
    listen: false | { graceMs: number; port?: number | undefined },
  ): void {
    const before = this.#settings;
    this.#settings = settings;
    const moved = before?.host !== settings?.host || before?.port !== settings?.port;
    const listens = listen && !this.#leavesPort;
    if (moved || !listens) void this.close();
    // Now, so that the first scrape does not stall the app while prom-client loads.
    if (settings && !isRunCommand()) this.#foreignMetrics();
    if (!settings || !listens || this.#server) return;
    // Node.js would throw in a later turn, where nothing can catch it.
    if (!mayUseNetwork()) {
      this.#warnOnce('network', 'the server is off, as --permission is given without --allow-net');
      return;
    }
    const { MetricsServer } =
      require('./metrics-server.js') as typeof import('./metrics-server.js');
    // Only the process of `speed4j run` knows of `--port`, or of a free port that it has taken.
    const followsCommand = runFolder() !== undefined && !isRunCommand();
    const options: ServerOptions = {
      host: settings.host,
      port: (followsCommand ? listen.port || settings.port : settings.port || listen.port) ?? 0,
      orAnotherPort: this.#takesAnotherPort && settings.port === serverKeys.port.fallback,
      graceMs: listen.graceMs,
      token: () => this.token,
      onSettled: (url) => {
        for (const listener of this.#settledListeners) listener(url);
      },
    };
    this.#server = new MetricsServer(options, this.source);
  }

  async url(): Promise<string | undefined> {
    await this.#server?.settled();
    return this.currentUrl;
  }

  /** This process's prom-client metrics and process metrics. */
  async foreign(): Promise<MetricData[]> {
    // Threads would each repeat their process's figures.
    const processMetrics = isMainThread && (this.#settings?.processMetrics ?? true);
    try {
      return (await this.#foreignMetrics()?.collect(processMetrics)) ?? [];
    } catch (error) {
      this.#leaveOutForeign(error);
      return [];
    }
  }

  async close(): Promise<void> {
    const server = this.#server;
    this.#server = undefined;
    await server?.close();
  }

  /** prom-client may be out of reach now, and not at the next scrape. */
  #foreignMetrics(): ForeignMetrics | undefined {
    try {
      const { ForeignMetrics } =
        require('../export/prometheus/foreign-metrics.js') as typeof import('../export/prometheus/foreign-metrics.js');
      this.#foreign ??= new ForeignMetrics();
    } catch (error) {
      this.#leaveOutForeign(error);
    }
    return this.#foreign;
  }

  #leaveOutForeign(error: unknown): void {
    const what = "the process's metrics and those of prom-client are left out";
    this.#warnOnce('foreign', `${what}: ${reasonOf(error)}; still trying`);
  }
}
