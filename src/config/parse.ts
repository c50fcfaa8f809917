import { describe } from '../text/spelling.js';
import { type Entry, entriesOf } from './entries.js';
import { withDefault } from './fields.js';
import { name } from './names.js';
import { Reader } from './reader.js';
import { agentKeys, loggerKeys } from './schema.js';
import type { AgentLayer, LoggerLayer } from './settings.js';

/** What the settings given to `getInstance` say. */
export interface ParsedOptions {
  name: string;
  agent: AgentLayer;
  logger: LoggerLayer;
  warnings: string[];
}

const nameKey = withDefault(name, 'default');
const { server, history, merge, handleSignals } = agentKeys;
const processKeys = { server, history, merge, handleSignals };

/** Checks the settings given to `getInstance`. An unknown key is a warning. */
export function parseOptions(input: unknown): ParsedOptions {
  const reader = new Reader('options');
  const names = ['name', ...Object.keys(processKeys), ...Object.keys(loggerKeys)];
  const matched = reader.match(topEntries(reader, input), names, '');
  return {
    name:
      (reader.values({ name: nameKey }, matched).name as string | undefined) ?? nameKey.fallback,
    agent: reader.values(processKeys, matched),
    logger: reader.values(loggerKeys, matched),
    warnings: reader.warnings,
  };
}

/** Checks a live change. An unknown key is an error, and so is one that the source may not set. */
export function parseChanges(input: unknown, source: 'code' | 'http'): LoggerLayer {
  const reader = new Reader(source);
  return reader.layer(loggerKeys, topEntries(reader, input));
}

function topEntries(reader: Reader, input: unknown): Entry[] {
  return (
    entriesOf(input) ??
    reader.fail(
      `the settings are ${describe(input)}; they must be an object such as {"period":"10s"}`,
    )
  );
}
