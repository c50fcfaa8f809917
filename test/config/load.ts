import { join } from 'node:path';
import { expect } from 'vitest';
import { ConfigError } from '../../dist/config/error.js';
import { loadConfigFile } from '../../dist/config/file.js';
import { resolveAgent, resolveLogger } from '../../dist/config/layers.js';
import { folderWith } from '../support/folders';

/** Loads a file with this content, and resolves it. Messages lose the temporary folder. */
export function load(content, name = 'speed4j.yaml') {
  const folder = folderWith({ [name]: content });
  const short = (message) => message.replace(join(folder, '/'), '');
  try {
    const file = loadConfigFile(join(folder, name));
    const loggers = [...file.loggers].map(([key, own]) => [key, resolveLogger(file.defaults, own)]);
    return {
      agent: resolveAgent(file.agent),
      defaults: resolveLogger(file.defaults),
      loggers: Object.fromEntries(loggers),
      warnings: file.warnings.map(short),
    };
  } catch (error) {
    error.message = short(error.message);
    throw error;
  }
}

/** The ConfigError that a call throws. */
export function errorOf(call) {
  try {
    call();
  } catch (error) {
    expect(error).toBeInstanceOf(ConfigError);
    return error;
  }
  throw new Error('nothing was thrown');
}

/** The message with which a file is refused. */
export const refusal = (content, name?) => errorOf(() => load(content, name)).message;
