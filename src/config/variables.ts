import { isRunCommand, runFolder } from '../host/run-variable.js';
import type { Field } from './fields.js';
import { Reader } from './reader.js';
import { serverKeys, slowLogKeys } from './schema.js';
import type { AgentLayer, LoggerLayer } from './settings.js';
import { variableText } from './sources.js';

/** These start by themselves at an app's first query or operation, so a file need not name them. */
export const STEP_LOGGERS: readonly string[] = ['db', 'operations'];

/** What `speed4j run` turns on where there is no configuration file. */
const RUN_AGENT: AgentLayer = { server: {}, history: {} };
const RUN_SLOW_LOG: LoggerLayer = {
  slowLog: { output: 'stderr', minMs: 20, alwaysMs: 250, stacks: true, hungAfter: { ms: 10_000 } },
};
/** The app's own output stays as it is, so the loggers that the app did not ask for keep out of it. */
const RUN_OWN_LOGGERS: LoggerLayer = {
  mode: 'metrics_only',
  period: { ms: 10_000 },
  percentiles: [50, 95, 99],
  output: 'stderr',
  totalsAtExit: 'stderr',
};

/** The process's settings that environment variables give. Throws a ConfigError. */
export function agentLayersOfVariables(): AgentLayer[] {
  const layers = hasRunDefaults() ? [RUN_AGENT] : [];
  // The command passes signals on to the app, and ends when the app does.
  if (isRunCommand()) layers.push({ handleSignals: false });
  const port = read('SPEED4J_PORT', serverKeys.port);
  const host = read('SPEED4J_HOST', serverKeys.host);
  // The token alone opens no port, as the commands that call a server read it too.
  if (port === undefined && host === undefined && !hasRunDefaults()) return layers;
  const adminToken = read('SPEED4J_ADMIN_TOKEN', serverKeys.adminToken);
  return [...layers, { server: { port, host, adminToken } }];
}

/** A logger's settings that environment variables give. Throws a ConfigError. */
export function loggerLayersOfVariables(name: string): LoggerLayer[] {
  const holdsSteps = STEP_LOGGERS.includes(name);
  const layers = hasRunDefaults() && (name === 'http' || holdsSteps) ? [RUN_OWN_LOGGERS] : [];
  // A slow query or operation is in the entry of the request that it belongs to.
  if (holdsSteps) return layers;
  if (hasRunDefaults()) layers.push(RUN_SLOW_LOG);
  const alwaysMs = read('SPEED4J_SLOW_MS', slowLogKeys.alwaysMs);
  return alwaysMs === undefined ? layers : [...layers, { slowLog: { alwaysMs } }];
}

/** `speed4j run` names the file that it has found, so no name means that it found none. */
function hasRunDefaults(): boolean {
  return runFolder() !== undefined && !process.env.SPEED4J_CONFIG;
}

function read<Value>(name: string, field: Field<Value>): NonNullable<Value> | undefined {
  const value = variableText(name);
  if (value === undefined) return undefined;
  const found = new Reader('options').field(field as Field, { key: name, value }, name);
  return (found as Value | null) ?? undefined;
}
