import type { AgentLayer, LoggerLayer } from '../../config/settings.js';
import type { Logger } from '../logger.js';
import type { Serving } from '../serving.js';
import type { SettingsStore } from '../settings-store.js';

/** What the merging needs from the agent of its own process. */
export interface Host {
  readonly loggers: ReadonlyMap<string, Logger>;
  readonly store: SettingsStore;
  readonly serving: Serving;
  /** Takes on a logger, or settings in code, that only another process has named. */
  adopt(name: string, given: { code?: LoggerLayer; agent?: AgentLayer }): void;
  /** Applies a logger's layers, and logs each change if `by` says who made it. */
  applyTo(name: string, by: string | undefined): void;
  /** Starts or stops the server, as this process has begun or ceased to serve. */
  updateServer(): void;
}

const isObject = (output: unknown): boolean => typeof output === 'object' && output !== null;

/** A layer without what cannot cross to another process. */
export function portable(layer: LoggerLayer): LoggerLayer {
  const drop = (key: string, value: unknown): unknown =>
    key === 'clock' || (key === 'output' && isObject(value)) ? undefined : value;
  return JSON.parse(JSON.stringify(layer, drop)) as LoggerLayer;
}

/** Makes these the live changes of a logger. Logger objects given in this process stay. */
export function setLive(host: Host, name: string, layer: LoggerLayer): void {
  const { output, slowLog } = host.store.liveOf(name);
  host.store.change(name, layer, true);
  if (isObject(output)) host.store.change(name, { output });
  if (isObject(slowLog?.output)) host.store.change(name, { slowLog: { output: slowLog?.output } });
  host.applyTo(name, undefined);
}
