// Where settings come from. `speed4j/register` asks this in every process, so it loads nothing else.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { absolutePath } from '../host/folders.js';

const FILE_NAMES = ['speed4j.yaml', 'speed4j.yml', 'speed4j.properties'];

/**
 * The absolute path of `$SPEED4J_CONFIG`, whether it exists or not; else of the first usual name
 * in the working directory, then in its `config` folder.
 */
export function findConfigFile(): string | undefined {
  const named = process.env.SPEED4J_CONFIG;
  if (named) return absolutePath(named);
  const found = ['.', 'config']
    .flatMap((folder) => FILE_NAMES.map((name) => join(folder, name)))
    .find(isFile);
  return found && absolutePath(found);
}

/** Whether environment variables stand in for a configuration file. */
export function hasSettingVariables(): boolean {
  return ['SPEED4J_PORT', 'SPEED4J_HOST', 'SPEED4J_SLOW_MS'].some(variableText);
}

/** The text of an environment variable that holds a setting. */
export function variableText(name: string): string | undefined {
  const text = process.env[name]?.trim();
  // Kubernetes sets SPEED4J_PORT=tcp://… in every pod beside a service that is named speed4j.
  return !text || text.startsWith('tcp://') ? undefined : text;
}

function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
  } catch {
    return false;
  }
}
