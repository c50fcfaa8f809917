/** A series' labels by name. */
export type Labels = Record<string, string>;

const NEEDS_ESCAPE = /[\\"\n]/;
const EVERY_ESCAPE = new RegExp(NEEDS_ESCAPE, 'g');
const LABEL_NAME = /^[a-z_]\w*$/i;

/** Whether every format takes this as a label's name. */
export function isLabelName(name: string): boolean {
  return LABEL_NAME.test(name);
}

/** Text as it stands between the quotes of a label. */
export function escaped(text: string): string {
  if (!NEEDS_ESCAPE.test(text)) return text;
  return text.replace(EVERY_ESCAPE, (c) => (c === '\n' ? '\\n' : `\\${c}`));
}

/** Labels as the text formats write them, without the braces. */
export function labelText(labels: Record<string, string | number>): string {
  let text = '';
  for (const name in labels) text += `${text && ','}${name}="${escaped(String(labels[name]))}"`;
  return text;
}

/** Gives one logger's tags their labels: `logger`, `tag`, and those of its `tagPattern`. */
export class Labeller {
  /** Literal text and label names in turn, beginning and ending with text. */
  readonly #parts: string[];

  constructor(
    readonly logger: string,
    readonly tagPattern: string | undefined,
  ) {
    this.#parts = tagPattern?.split(/\{([^{}]*)\}/) ?? [];
  }

  labelsOf(tag: string): Labels {
    return Object.assign({ logger: this.logger, tag }, this.#split(tag));
  }

  /**
   * The first label ends at the first match of the text after it, and the last begins after the
   * last match, so that a label in the middle, such as a route, may hold the separator.
   */
  #split(tag: string): Labels | undefined {
    const parts = this.#parts;
    if (parts.length < 3 || !tag.startsWith(parts[0]!) || !tag.endsWith(parts.at(-1)!)) return;
    const labels: Labels = {};
    let rest = tag.slice(parts[0]!.length, tag.length - parts.at(-1)!.length);
    for (let i = 1; i < parts.length - 2; i += 2) {
      const separator = parts[i + 1]!;
      const beforeLast = i > 1 && i === parts.length - 4;
      const end = beforeLast ? rest.lastIndexOf(separator) : rest.indexOf(separator, 1);
      if (end < 1) return;
      labels[parts[i]!] = rest.slice(0, end);
      rest = rest.slice(end + separator.length);
    }
    return rest === '' ? undefined : { ...labels, [parts.at(-2)!]: rest };
  }
}
