import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { isAbsolute, relative } from 'node:path';
import { absolutePath } from '../host/folders.js';
import { decodeText } from '../text/decode.js';
import { quote } from '../text/spelling.js';
import type { Entry } from './entries.js';
import { optional } from './fields.js';
import { MAX_NAME_LENGTH } from './names.js';
import { integer } from './quantities.js';
import { Reader } from './reader.js';
import { agentKeys, FILE_VERSION, loggerKeys } from './schema.js';
import type { AgentLayer, LoggerLayer } from './settings.js';

/** What a configuration file says. */
export interface ConfigFile {
  /** Absolute. */
  path: string;
  agent: AgentLayer;
  defaults: LoggerLayer;
  loggers: Map<string, LoggerLayer>;
  /** One line each, starting with the place in the file. */
  warnings: string[];
}

/** The size of the largest file that is read. */
const MAX_FILE_BYTES = 256 * 1024;

const TOP_KEYS = ['version', ...Object.keys(agentKeys), 'defaults', 'loggers'];
const READ_PROBLEMS: Record<string, string> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EACCES: 'this user may not read the file',
  EISDIR: 'this is a folder, not a file',
};

/** Reads and checks a YAML, JSON or Java properties file. Any fault is a ConfigError. */
export function loadConfigFile(path: string): ConfigFile {
  const absolute = absolutePath(path);
  const reader = new Reader('file', shownPath(absolute));
  const text = decodeText(readBytes(absolute, reader)).replace(/\r\n?/g, '\n');
  if (text.includes('\0')) reader.fail('this is not a text file');
  const root = parse(text, absolute, reader);

  const entries = reader.entries(root, 'the configuration').filter(isSetting);
  checkVersion(entries, reader);
  const top = reader.match(entries, TOP_KEYS, '');
  const entriesUnder = (key: string): Entry[] =>
    top.has(key) ? reader.entries(top.get(key)!, key) : [];
  return {
    path: absolute,
    agent: reader.values(agentKeys, top),
    defaults: reader.layer(loggerKeys, entriesUnder('defaults')),
    loggers: readLoggers(entriesUnder('loggers'), reader),
    warnings: reader.warnings,
  };
}

/** A path as messages show it: relative, if it is inside the working directory. */
export function shownPath(absolute: string): string {
  try {
    const inside = relative(process.cwd(), absolute);
    return inside === '' || inside.startsWith('..') || isAbsolute(inside) ? absolute : inside;
  } catch {
    // The working directory was removed, as an old release's folder may be.
    return absolute;
  }
}

/** `$schema` is for editors, and `x-` keys are a place for YAML anchors. */
function isSetting({ key }: Entry): boolean {
  return key !== '$schema' && !key.startsWith('x-');
}

function parse(text: string, path: string, reader: Reader): Entry {
  const isJava =
    /\.properties$/i.test(path) || (!/\.(ya?ml|json)$/i.test(path) && /^speed4j\./m.test(text));
  return isJava
    ? (require('./java.js') as typeof import('./java.js')).parseJavaConfig(text, reader)
    : (require('./yaml.js') as typeof import('./yaml.js')).parseYaml(text, reader);
}

function readBytes(path: string, reader: Reader): Uint8Array {
  let bytes = Buffer.alloc(0);
  let problem: string | undefined;
  let descriptor: number | undefined;
  try {
    // Without O_NONBLOCK, opening a named pipe would hang the app.
    descriptor = openSync(path, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0));
    const stats = fstatSync(descriptor);
    if (stats.isDirectory()) problem = READ_PROBLEMS.EISDIR;
    else if (!stats.isFile()) problem = 'this is a pipe or a device, not a file';
    else if (stats.size > MAX_FILE_BYTES) {
      problem = `the file has ${stats.size} bytes; the limit is ${MAX_FILE_BYTES / 1024} KiB`;
    } else {
      bytes = Buffer.alloc(stats.size);
      bytes = bytes.subarray(0, readSync(descriptor, bytes));
    }
  } catch (error) {
    const { code = 'unknown error' } = error as NodeJS.ErrnoException;
    problem = READ_PROBLEMS[code] ?? `the file cannot be read (${code})`;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  return problem === undefined ? bytes : reader.fail(problem);
}

/** This comes first, since any other complaint about a newer file would mislead. */
function checkVersion(entries: Entry[], reader: Reader): void {
  const entry = entries.find(({ key }) => key.toLowerCase() === 'version');
  if (entry === undefined) return;
  if (Number(typeof entry.value === 'string' && entry.value) > FILE_VERSION) {
    const problem = `version is ${Number(entry.value)}; this speed4j reads version ${FILE_VERSION}, so upgrade it to use this file`;
    reader.fail(problem, entry.valueAt, 'version');
  }
  const version = { ...integer(1, FILE_VERSION), expects: String(FILE_VERSION) };
  reader.field(optional(version), entry, 'version');
}

function readLoggers(entries: Entry[], reader: Reader): Map<string, LoggerLayer> {
  const named = new Map<string, Entry>();
  for (const entry of entries)
    reader.add(named, entry.key, entry, `the logger ${quote(entry.key)}`);
  const loggers = new Map<string, LoggerLayer>();
  for (const [name, entry] of named) {
    if (name.trim() === '' || name.length > MAX_NAME_LENGTH) {
      reader.fail(`a logger's name must have 1 to ${MAX_NAME_LENGTH} characters`, entry.keyAt);
    }
    loggers.set(name, reader.layer(loggerKeys, reader.entries(entry, `the logger ${quote(name)}`)));
  }
  return loggers;
}
