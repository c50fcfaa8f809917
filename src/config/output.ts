import { createRequire } from 'node:module';
import { absolutePath } from '../host/folders.js';
import { type Entry, entriesOf, FileMap } from './entries.js';
import { Invalid, type Kind } from './fields.js';
import { streamOrFile } from './names.js';

/** A logger such as pino's or winston's, or any object with an `info` method. */
export interface OutputLogger {
  info(message: string): unknown;
}

/** A winston transport, such as `new winston.transports.File({ filename })`. */
export interface OutputTransport {
  write(info: object): unknown;
  on(event: 'error', listener: (error: Error) => void): unknown;
}

/** A winston transport by its name, such as `File` or an installed package's, beside its options. */
export interface NamedTransport {
  readonly transport: string;
  readonly [option: string]: unknown;
}

/** `stdout`, `stderr`, a file's path, or one or more winston transports. In code also a logger. */
export type OutputTarget =
  | string
  | OutputLogger
  | OutputTransport
  | NamedTransport
  | readonly (OutputTransport | NamedTransport)[];

/** The transports that come with winston and need no object from code. */
export const OWN_TRANSPORTS: readonly string[] = ['Console', 'File', 'Http'];

const MAX_TRANSPORTS = 20;
const MAX_REMEMBERED = 1000;
/** What a listing shows for transports, whose options may hold a password. */
const SHOWN_TRANSPORTS = '[transports]';

/** What files have named, by its JSON, so that a reload which changes nothing reopens nothing. */
const remembered = new Map<string, unknown>();

/** Whether an output is a logger. */
export function isLogger(value: unknown): value is OutputLogger {
  return typeof Object(value).info === 'function';
}

/** Whether an output is a transport that the app has made. */
export function isTransport(value: unknown): value is OutputTransport {
  const { log, write, on } = Object(value);
  return [log, write, on].every((method) => typeof method === 'function');
}

/** @internal The `require` that finds an installed transport: the working directory's, or the main script's. */
export function requireFor(name: string): NodeJS.Require | undefined {
  return [absolutePath('app.js'), absolutePath(process.argv[1] ?? 'app.js')]
    .map(createRequire)
    .find((from) => {
      try {
        return from.resolve(name);
      } catch {
        return false;
      }
    });
}

/** A standard stream, a file, winston transports or the user's own logger. */
export const output: Kind<OutputTarget, OutputTarget> = {
  shape: { type: 'text' },
  expects:
    "stdout, stderr or a file's path, or winston transports, or in code a logger with an info method",
  read(raw: unknown): OutputTarget {
    if (isLogger(raw)) return raw;
    if (raw === SHOWN_TRANSPORTS) throw new Invalid('that only stands for transports in a listing');
    if (!Array.isArray(raw)) return entriesOf(raw) ? readTransport(raw) : streamOrFile.read(raw);
    if (raw.length === 0 || raw.length > MAX_TRANSPORTS) {
      throw new Invalid(`a list must have 1 to ${MAX_TRANSPORTS} transports`);
    }
    const list = Array.from(raw, readTransport);
    return raw.every((item) => item instanceof FileMap) ? sameAsBefore(list) : list;
  },
  show(target: OutputTarget): string {
    if (typeof target === 'string') return target;
    return isLogger(target) ? '[logger]' : SHOWN_TRANSPORTS;
  },
};

function readTransport(raw: unknown): OutputTransport | NamedTransport {
  if (isTransport(raw)) return raw;
  const { transport: name, ...options } = Object(plain(raw));
  if (typeof name !== 'string') {
    throw new Invalid(
      "it must be stdout, stderr, a file's path, a transport such as { transport: File, filename: app.log } or a list of transports, or in code a logger with an info method",
    );
  }
  const own = OWN_TRANSPORTS.find((each) => each.toLowerCase() === name.toLowerCase());
  if (own === 'File' && !options.filename && !options.stream) {
    throw new Invalid('the transport File needs a filename');
  }
  if (!own && !requireFor(name)) {
    throw new Invalid(
      `the transport ${JSON.stringify(name)} must be ${OWN_TRANSPORTS.join(', ')} or an installed package`,
    );
  }
  const named = { transport: own ?? name, ...options };
  return raw instanceof FileMap ? sameAsBefore(named) : named;
}

function plain(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(plain);
  if (!(value instanceof FileMap)) return value;
  return Object.fromEntries(value.entries.map((entry) => [entry.key, optionOf(entry)]));
}

/** A file's values arrive as text, and to a transport the text `false` is true. */
function optionOf({ value, isText }: Entry): unknown {
  if (typeof value !== 'string' || isText) return plain(value);
  if (/^(true|false)$/i.test(value)) return value.toLowerCase() === 'true';
  return Number.isFinite(Number(value)) && String(Number(value)) === value ? Number(value) : value;
}

function sameAsBefore<Value>(value: Value): Value {
  const key = JSON.stringify(value);
  if (remembered.size >= MAX_REMEMBERED) remembered.clear();
  if (!remembered.has(key)) remembered.set(key, value);
  return remembered.get(key) as Value;
}
