import type { AgentLayer, LoggerLayer } from '../config/settings.js';
import type { SettingsStore } from '../config/settings-store.js';
import type { Logger } from '../logger/logger.js';
import type { Serving } from '../server/serving.js';

/** What the merging needs from the agent of its own process. */
export interface LocalAgent {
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
export function setLive(agent: LocalAgent, name: string, layer: LoggerLayer): void {
  const { output, slowLog } = agent.store.liveOf(name);
  agent.store.change(name, layer, true);
  if (isObject(output)) agent.store.change(name, { output });
  if (isObject(slowLog?.output)) agent.store.change(name, { slowLog: { output: slowLog?.output } });
  agent.applyTo(name, undefined);
}
