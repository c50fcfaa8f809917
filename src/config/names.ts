import type { Clock } from '../host/clock.js';
import { entriesOf } from './entries.js';
import { Invalid, type Kind, kind, readItem, text, toBoolean } from './fields.js';
import { number } from './quantities.js';

/** The priority of the tags that match a pattern. */
export interface Priority {
  pattern: string;
  priority: number;
}

/** What a listing shows in place of the admin token. */
const HIDDEN = '[hidden]';
/** The longest tag, pattern or logger name in a setting. */
export const MAX_NAME_LENGTH = 1000;
const SHOWN_LOGGER = '[logger]';
const MAX_PATH_LENGTH = 4096;
const MAX_PRIORITIES = 100;
const RESERVED_LABEL = /^(logger|tag|le|quantile|percentile|__.*)$/;

function hasMethods(value: unknown, ...names: string[]): boolean {
  return names.every(
    (name) => typeof (Object(value) as Record<string, unknown>)[name] === 'function',
  );
}

const pathText = text(MAX_PATH_LENGTH, '', /./s);

function readPath(raw: unknown): string {
  const path = pathText.read(raw);
  if (/\p{Cc}/u.test(path)) {
    throw new Invalid('a path cannot hold control characters; write a Windows path with / for \\');
  }
  if (path === SHOWN_LOGGER) throw new Invalid('that stands for a logger object, given in code');
  // Nobody means a file called "true" or "off".
  if (path.trim() === '' || toBoolean(path) !== undefined || /^none$/i.test(path)) {
    throw new Invalid();
  }
  const stream = path.trim().toLowerCase();
  if (stream === 'console' || stream === '-') return 'stdout';
  return stream === 'stdout' || stream === 'stderr' ? stream : path;
}

/** A standard stream or a file. */
export const streamOrFile: Kind<string, string> = kind(
  { type: 'text' },
  "stdout, stderr or a file's path",
  readPath,
);

/** A file, and no standard stream. */
export const file: Kind<string, string> = kind({ type: 'text' }, "a file's path", (raw) => {
  const path = readPath(raw);
  if (path === 'stdout' || path === 'stderr') throw new Invalid();
  return path;
});

const hostText = text(
  255,
  'a host name or an IP address, without a port',
  /^([\w.-]+|\[?[\da-f.]*:[\da-f.]*:[\da-f.:]*(%[\w.-]+)?\]?)$/i,
);

/** A host name or an address. An IPv6 address loses its brackets. */
export const host: Kind<string, string> = {
  ...hostText,
  read: (raw) => hostText.read(typeof raw === 'string' ? raw.trim() : raw).replace(/[[\]]/g, ''),
};

const tokenText = text(MAX_PATH_LENGTH, 'one line of printable ASCII text', /^[ -~]+$/);

/** A bearer token. A secret kept in a file often ends in a line break, which no header can carry. */
export const token: Kind<string, string> = {
  ...tokenText,
  read(raw: unknown): string {
    if (raw === HIDDEN) throw new Invalid('give the token itself, not what a listing shows for it');
    return tokenText.read(typeof raw === 'string' ? raw.trim() : raw);
  },
  show: () => HIDDEN,
};

/** A tag, a pattern for tags, or a logger's name. */
export const name: Kind<string, string> = text(
  MAX_NAME_LENGTH,
  `text of 1 to ${MAX_NAME_LENGTH} characters`,
  /./s,
);

/** Text with `{label}` placeholders, each a Prometheus label name that is still free. */
export const tagPattern: Kind<string, string> = kind(
  { type: 'text' },
  'text with label names in braces, in quotes, such as "{action}:{outcome}"',
  (raw) => {
    const pattern = name.read(raw);
    const placeholder = /\{([^{}]*)\}/g;
    const labels = Array.from(pattern.matchAll(placeholder), (match) => match[1]!);
    if (labels.length === 0 || /[{}]/.test(pattern.replace(placeholder, ''))) throw new Invalid();
    for (const [index, label] of labels.entries()) {
      if (!/^[a-z_]\w*$/i.test(label)) {
        throw new Invalid('a label name has only letters, digits and _, and no digit comes first');
      }
      if (RESERVED_LABEL.test(label)) throw new Invalid(`the label name ${label} is reserved`);
      if (labels.indexOf(label) < index) throw new Invalid(`the label ${label} is there twice`);
    }
    if (pattern.includes('}{')) throw new Invalid('some text must stand between two labels');
    return pattern;
  },
);

/** A list of one-key maps is also taken, because an object moves keys such as "404" to the front. */
export const priorities: Kind<
  Priority[],
  Readonly<Record<string, number>> | readonly Readonly<Record<string, number>>[]
> = {
  shape: { type: 'priorities' },
  expects: `a map of at most ${MAX_PRIORITIES} tag patterns to numbers, such as "db:*": 2`,
  read(raw: unknown): Priority[] {
    const entries = (Array.isArray(raw) ? Array.from(raw) : [raw]).flatMap((map) => {
      const found = entriesOf(map);
      if (found === undefined) throw new Invalid();
      return found;
    });
    if (entries.length > MAX_PRIORITIES) throw new Invalid();
    return entries.map(({ key, value }, index) => {
      if (entries.findIndex((entry) => entry.key === key) < index) {
        throw new Invalid('that pattern is there twice', { index, value: key });
      }
      return { pattern: readItem(name, key, index), priority: readItem(number(), value, index) };
    });
  },
  show(rules: Priority[]): unknown {
    const map = Object.fromEntries(rules.map(({ pattern, priority }) => [pattern, priority]));
    const inOrder = Object.keys(map).every((key, index) => key === rules[index]!.pattern);
    return inOrder ? map : rules.map(({ pattern, priority }) => ({ [pattern]: priority }));
  },
};

/** A source of time, given in code. */
export const clock: Kind<Clock, Clock> = kind(
  { type: 'text' },
  'an object with the methods now, toEpochMs and schedule',
  (raw) => {
    if (!hasMethods(raw, 'now', 'toEpochMs', 'schedule')) throw new Invalid();
    return raw as Clock;
  },
);
