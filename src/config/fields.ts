import { fold, oneOf } from '../text/spelling.js';

/** The bounds of a number. `above` and `below` leave the bound itself out. */
export interface Range {
  min?: number;
  max?: number;
  above?: number;
  below?: number;
}

/** What a field takes, as data from which the JSON Schema is generated. */
export type Shape =
  | { type: 'boolean' | 'text' | 'duration' | 'size' | 'priorities' }
  | { type: 'number' | 'integer' | 'percentile' | 'milliseconds'; range: Range }
  | { type: 'choice'; words: readonly (string | boolean)[] }
  | { type: 'list'; item: Shape; maxItems: number };

/** Who may set a key, and who may see its value. */
export interface Access {
  /** It names a file or a host, or what kind of thing is written: never changed over HTTP. */
  readonly local?: boolean;
  /** It is given in code when the logger is made, and neither shown nor changed. */
  readonly codeOnly?: boolean;
  /** Its value appears in no message and no listing. */
  readonly secret?: boolean;
}

/** One kind of value: how it is read from what people write, and written back. */
export interface Kind<Value, Input> {
  readonly shape: Shape;
  /** Completes "it must be …". */
  readonly expects: string;
  /** Throws Invalid for a value that is not allowed. */
  read(raw: unknown): Value;
  /** A warning about an allowed value that may not be what was meant. It follows the key's name. */
  doubt?(raw: unknown): string | undefined;
  show(value: Value): unknown;
  /** Never set. It carries the type that code may give. */
  readonly input?: Input;
}

/** A key with one value. It is optional when its default is undefined. */
export interface Field<Value = unknown, Input = unknown> extends Kind<Value, Input>, Access {
  readonly fallback: Value;
}

/**
 * A key that holds other keys. An `optional` section is undefined until a layer has it. A
 * `switched` one is always there, and its `enabled` key says whether a layer has it.
 */
export interface Section<Keys extends Fields = Fields, Presence extends string = string>
  extends Access {
  readonly keys: Keys;
  readonly presence: Presence;
}

/** The keys of a section, by name. */
export interface Fields {
  readonly [key: string]: Field | Section;
}

/** A value that a kind refuses. The reader adds the key and the place. */
export class Invalid {
  constructor(
    /** Completes "KEY is VALUE; …", in place of "it must be" and the kind's `expects`. */
    readonly advice?: string,
    /** The item at fault, in a list or a map. */
    readonly item?: { index: number; value: unknown },
  ) {}
}

/** A key with a default. */
export function withDefault<Value, Input>(
  kind: Kind<Value, Input>,
  fallback: NoInfer<Value>,
): Field<Value, Input> {
  return { ...kind, fallback };
}

/** A key that may have no value. */
export function optional<Value, Input>(
  kind: Kind<Value, Input>,
): Field<Value | undefined, Input | null> {
  return { ...kind, fallback: undefined };
}

/** A key that holds other keys. */
export function section<Keys extends Fields, Presence extends 'always' | 'optional' | 'switched'>(
  presence: Presence,
  keys: Keys,
): Section<Keys, Presence> {
  return { presence, keys };
}

/** The same key, with limits on who may set or see it. */
export function restricted<Key extends Field | Section>(key: Key, access: Access): Key {
  return { ...key, ...access };
}

/** Tells a section from a field. */
export function isSection(key: Field | Section): key is Section {
  return 'keys' in key;
}

/** A kind whose values are shown as they are held. */
export function kind<Value, Input = Value>(
  shape: Shape,
  expects: string,
  read: (raw: unknown) => Value,
): Kind<Value, Input> {
  return { shape, expects, read, show: (value) => value };
}

/** Reads the many spellings of true and false; undefined for anything else. */
export function toBoolean(raw: unknown): boolean | undefined {
  if (typeof raw === 'boolean') return raw;
  if (typeof raw !== 'string' && typeof raw !== 'number') return undefined;
  const word = fold(String(raw));
  if (/^(true|yes|y|on|enabled?|1)$/.test(word)) return true;
  return /^(false|no|n|off|disabled?|0)$/.test(word) ? false : undefined;
}

/** True or false. */
export const flag: Kind<boolean, boolean> = kind({ type: 'boolean' }, 'true or false', (raw) => {
  const value = toBoolean(raw);
  if (value === undefined) throw new Invalid();
  return value;
});

/** One of a few words, or another name for one. */
export function choice<const Word extends string | boolean, const Alias extends string = never>(
  words: readonly Word[],
  aliases?: Record<Alias, NoInfer<Word>>,
): Kind<Word, Word | Alias> {
  const others = Object.entries<Word>(aliases ?? {});
  const known = new Map<unknown, Word>();
  for (const word of words) known.set(typeof word === 'string' ? fold(word) : word, word);
  for (const [alias, word] of others) known.set(fold(alias), word);
  const shape: Shape = { type: 'choice', words: [...words, ...others.map(([alias]) => alias)] };
  return kind(shape, oneOf(words.map(String)), (raw) => {
    const word = known.get(typeof raw === 'string' ? fold(raw) : raw) ?? known.get(toBoolean(raw));
    if (word === undefined) throw new Invalid();
    return word;
  });
}

/** One line of text. A number counts as its digits. */
export function text(
  maxLength: number,
  expects: string = `one line of at most ${maxLength} characters`,
  pattern: RegExp = /^\P{Cc}*$/u,
): Kind<string, string> {
  return kind({ type: 'text' }, expects, (raw) => {
    const value = typeof raw === 'number' ? String(raw) : raw;
    if (typeof value !== 'string' || value.length > maxLength || !pattern.test(value)) {
      throw new Invalid();
    }
    return value;
  });
}

/** Reads one item of a list or a map, so that a fault points at that item. */
export function readItem<Value>(item: Kind<Value, unknown>, value: unknown, index: number): Value {
  try {
    return item.read(value);
  } catch (error) {
    if (!(error instanceof Invalid)) throw error;
    throw new Invalid(error.advice ?? `each must be ${item.expects}`, { index, value });
  }
}

/** A list without repeats. One value, or text that `split` divides, also counts as a list. */
export function list<Value, Input>(
  item: Kind<Value, Input>,
  maxItems: number,
  split: (text: string) => string[] = (all) => all.split(','),
): Kind<Value[], readonly Input[] | string> {
  const expects = `a list of at most ${maxItems}, each ${item.expects}`;
  return kind({ type: 'list', item: item.shape, maxItems }, expects, (raw) => {
    let items: unknown[] = [raw];
    if (Array.isArray(raw)) items = raw;
    else if (typeof raw === 'string') {
      items = split(raw)
        .map((part) => part.trim())
        .filter((part) => part !== '');
    }
    if (items.length > maxItems) {
      throw new Invalid(`it has ${items.length} items, and may have at most ${maxItems}`);
    }
    return [...new Set(Array.from(items, (value, index) => readItem(item, value, index)))];
  });
}
