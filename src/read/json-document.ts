/** As long as the longest line that is read. */
const MAX_LENGTH = 64 * 1024 * 1024;
const MAX_LINE_LENGTH = 100_000;
const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"/y;
/** A line of printed JSON once its strings are emptied: a key, a value or a bracket. */
const PRINTED = /^(?:"" ?: *)?(?:""|[-\d][\d.eE+-]*|true|false|null|\[ ?\]|\{ ?\}|[[\]{}]),?$/;

/** Gathers JSON that is printed over many lines, as `jq` and `JSON.stringify` can print it. */
export class JsonDocument {
  readonly #lines: string[] = [];
  #length = 0;
  #depth = 0;

  /** Whether a trimmed line may be the first of a document. */
  static beginsAt(line: string): boolean {
    return line === '{' || line === '[';
  }

  get lineCount(): number {
    return this.#lines.length;
  }

  /** The whole text, once the first bracket is closed. */
  get text(): string | undefined {
    return this.#depth === 0 ? this.#lines.join('') : undefined;
  }

  /** Takes the next trimmed line. It gives false if that cannot belong, so this is no document. */
  add(line: string): boolean {
    this.#length += line.length;
    if (line.length > MAX_LINE_LENGTH || this.#length > MAX_LENGTH) return false;
    const bare = withoutStrings(line);
    if (!PRINTED.test(bare)) return false;
    this.#depth += Number(/[[{]/.test(bare)) - Number(/[\]}]/.test(bare));
    this.#lines.push(line);
    return true;
  }
}

/** A line that holds more than a key and a value is not worth the search for all its strings. */
function withoutStrings(line: string): string {
  let rest = line;
  let bare = '';
  for (let strings = 0; strings < 2 && rest.includes('"'); strings++) {
    const at = rest.indexOf('"');
    STRING.lastIndex = at;
    if (!STRING.test(rest)) break;
    bare += `${rest.slice(0, at)}""`;
    rest = rest.slice(STRING.lastIndex);
  }
  return bare + rest;
}
