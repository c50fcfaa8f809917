import { describe, fold, nearest, quote } from '../text/spelling.js';
import { type Entry, entriesOf, FileMap, type Position } from './entries.js';
import { BadReference, expandVariables } from './environment.js';
import { atPlace, ConfigError } from './error.js';
import { type Field, type Fields, Invalid, isSection, type Section, toBoolean } from './fields.js';
import { agentKeys, loggerKeys } from './schema.js';

type Values = Record<string, unknown>;

/** Where settings come from. `options` make a logger; `code` and `http` change a running one. */
export type Source = 'file' | 'options' | 'code' | 'http';

const MAX_WARNINGS = 20;
const SECRET_VARIABLE = /token|secret|pass|key|auth/i;
const NONE = /^(none|null|off|never|no|false|disabled)$/i;

/** Checks written settings against the schema's keys and turns them into a layer. */
export class Reader {
  readonly warnings: string[] = [];

  constructor(
    private readonly source: Source,
    private readonly file?: string,
  ) {}

  /** Throws a ConfigError. */
  fail(problem: string, at?: Position, key?: string): never {
    throw new ConfigError(problem, { file: this.file, ...at, key });
  }

  /** Notes a warning, once. */
  warn(problem: string, at?: Position): void {
    const warning = atPlace(problem, { file: this.file, ...at });
    if (this.warnings.length > MAX_WARNINGS || this.warnings.includes(warning)) return;
    const last = atPlace('further warnings are left out', { file: this.file });
    this.warnings.push(this.warnings.length === MAX_WARNINGS ? last : warning);
  }

  /** The entries of a value that must be a map. An empty value has none. */
  entries(entry: Entry, path: string): Entry[] {
    if (entry.value === null || entry.value === '') return [];
    const entries = entriesOf(entry.value);
    if (entries !== undefined) return entries;
    // The text may be the token's line with a typing mistake in it.
    const isText = typeof entry.value === 'string';
    const hint = isText && this.file ? ', each on its own line as "key: value"' : '';
    const problem = `${path} is ${isText ? 'text' : describe(entry.value)}; it must be a map of keys${hint}`;
    return this.fail(problem, entry.valueAt, path);
  }

  /** Finds each entry's key among `names`, in any spelling, and gives the entries by that name. */
  match(entries: Entry[], names: string[], prefix: string): Map<string, Entry> {
    const known = new Map(names.map((name) => [fold(name), name]));
    const matched = new Map<string, Entry>();
    const dotted = new Map<string, Entry[]>();
    for (const entry of entries) {
      if (entry.value === undefined) continue;
      const name = known.get(fold(entry.key));
      if (name !== undefined) {
        this.add(matched, name, entry, prefix + name);
        continue;
      }
      // Messages and the docs write slowLog.percentile, so people do too.
      const [head = '', ...rest] = entry.key.split('.');
      const parent = known.get(fold(head));
      if (parent === undefined || !SECTION_NAMES.has(parent)) this.unknown(entry, names, prefix);
      else {
        if (!dotted.has(parent)) dotted.set(parent, []);
        dotted.get(parent)!.push({ ...entry, key: rest.join('.') });
      }
    }
    for (const [name, inner] of dotted) {
      const own = matched.get(name);
      const value = new FileMap([...(own ? this.entries(own, prefix + name) : []), ...inner]);
      matched.set(name, { ...(own ?? inner[0]!), key: name, value });
    }
    return matched;
  }

  /** Adds an entry under a name that only a merged-in entry may share. */
  add(matched: Map<string, Entry>, name: string, entry: Entry, path: string): void {
    const first = matched.get(name);
    if (first === undefined) matched.set(name, entry);
    else if (!entry.inherited) {
      const where = first.keyAt ? `on line ${first.keyAt.line}` : `as ${quote(first.key)}`;
      this.fail(`${path} is set twice, first ${where}; keep one`, entry.keyAt, path);
    }
  }

  /** The layer that some entries make. */
  layer(keys: Fields, entries: Entry[], prefix: string = ''): Values {
    return this.values(keys, this.match(entries, Object.keys(keys), prefix), prefix);
  }

  /** The layer made by those of the matched entries that belong to `keys`. */
  values(keys: Fields, matched: Map<string, Entry>, prefix: string = ''): Values {
    const layer: Values = {};
    for (const [name, entry] of matched) {
      const key = keys[name];
      if (key === undefined) continue;
      const path = entry.label ?? prefix + name;
      this.checkAccess(key, entry, path);
      const value = isSection(key) ? this.section(key, entry, path) : this.field(key, entry, path);
      if (value !== undefined) layer[name] = value;
    }
    return layer;
  }

  /** One field's value: null for none, or undefined where a file leaves it blank. */
  field(field: Field, entry: Entry, path: string): unknown {
    const raw = this.expand(entry, path, field.secret);
    const isBlank = raw === null || (typeof raw === 'string' && raw.trim() === '');
    if (field.fallback === undefined) {
      const saysNone = raw === false || (typeof raw === 'string' && NONE.test(raw));
      if (isBlank || saysNone) return null;
    } else if (isBlank && this.source === 'file') {
      return raw !== null && field.fallback === '' ? '' : undefined;
    }
    try {
      const value = field.read(raw);
      const doubt = field.doubt?.(raw);
      if (doubt) this.warn(`${path} ${doubt}`, entry.valueAt);
      return value;
    } catch (error) {
      if (!(error instanceof Invalid)) throw error;
      const { item, advice = `it must be ${field.expects}` } = error;
      let found = item ? `has ${describe(item.value)}` : `is ${describe(raw)}`;
      if (item && describe(item.value) === 'empty') found = 'has an empty item';
      const written = item && Array.isArray(entry.value) ? entry.value[item.index] : entry.value;
      if (this.source === 'file' && typeof written === 'string' && written.includes('${')) {
        // The token's variable may have been put under the wrong key.
        found = SECRET_VARIABLE.test(written)
          ? 'is not allowed'
          : `${found}, from ${quote(written)}`;
      }
      if (field.secret) found = 'is not allowed';
      const at = (item && entry.itemsAt?.[item.index]) ?? entry.valueAt;
      return this.fail(`${path} ${found}; ${advice}`, at, path);
    }
  }

  private section(section: Section, entry: Entry, path: string): Values | null | undefined {
    const value = typeof entry.value === 'string' ? this.expand(entry, path, true) : entry.value;
    // A variable without a value says nothing, so it opens no port.
    if (value === '' && entry.value !== '') return undefined;
    if (section.presence !== 'always') {
      const saysNone = value === null ? this.source !== 'file' : value === 'none';
      const isOn = saysNone ? false : toBoolean(value);
      if (isOn !== undefined && section.presence === 'switched') return { enabled: isOn };
      if (isOn !== undefined) return isOn ? {} : null;
    }
    return this.layer(section.keys, this.entries({ ...entry, value }, path), `${path}.`);
  }

  private expand(entry: Entry, path: string, isSecret: boolean = false): unknown {
    if (this.source !== 'file') return entry.value;
    try {
      return expandVariables(entry.value);
    } catch (error) {
      if (!(error instanceof BadReference)) throw error;
      if (error.name === undefined) {
        const problem = `${path} has a $ that is not understood; write a variable as \${NAME} or \${NAME:-default}, and a plain \${ as $\${`;
        return this.fail(problem, entry.valueAt, path);
      }
      const name = isSecret && entry.value !== `\${${error.name}}` ? 'NAME' : error.name;
      const problem = `${path} needs the environment variable \${${name}}, which is not set; set it, or give a default as \${${name}:-default}`;
      return this.fail(problem, entry.valueAt, path);
    }
  }

  private checkAccess(key: Field | Section, entry: Entry, path: string): void {
    if (key.codeOnly && this.source !== 'options') {
      this.fail(`${path} can only be given in code, when the logger is made`, entry.keyAt, path);
    }
    if (key.local && this.source === 'http') {
      const inner = isSection(key) ? entriesOf(entry.value)?.[0]?.key : undefined;
      const isKnown = isSection(key) && inner !== undefined && Object.hasOwn(key.keys, inner);
      const refused = isKnown ? `${path}.${inner}` : path;
      const problem = `${refused} cannot be changed over HTTP; set it in the configuration file or in code`;
      this.fail(problem, undefined, refused);
    }
  }

  private unknown(entry: Entry, names: string[], prefix: string): void {
    if (this.warnings.length > MAX_WARNINGS) return;
    const advice = suggest(entry.key, names, prefix);
    // A comma or a line break in an unquoted token makes a key of its tail.
    const mayBeToken = prefix === 'server.' && advice === '' && entry.value === null;
    const key = mayBeToken ? 'in server' : quote(prefix + entry.key);
    if (this.source === 'code' || this.source === 'http') {
      this.fail(`unknown key ${key}${advice}`, undefined, prefix + entry.key);
    }
    this.warn(`unknown key ${key} is ignored${advice}`, entry.keyAt);
  }
}

const SECTIONS = Object.entries({ ...agentKeys, ...loggerKeys }).filter(([, key]) =>
  isSection(key),
) as [string, Section][];
const SECTION_NAMES = new Set([...SECTIONS.map(([name]) => name), 'defaults']);

/** The nearest key at this level or, as a wrong indent is as common as a typo, the key's home. */
function suggest(key: string, names: string[], prefix: string): string {
  const homes: [string, string[]][] = [
    ['under defaults or a logger', Object.keys(loggerKeys)],
    ['at the top level of the file', [...Object.keys(agentKeys), 'defaults', 'loggers', 'version']],
    ...SECTIONS.map(([name, { keys }]): [string, string[]] => [`under ${name}`, Object.keys(keys)]),
  ];
  const home = homes.find(([, keys]) => keys.some((name) => fold(name) === fold(key)))?.[0];
  const near = nearest(key, names);
  if (near === undefined) return home ? `; it belongs ${home}` : '';
  return `; did you mean ${prefix}${near}${home ? `, or to put it ${home}` : ''}?`;
}
