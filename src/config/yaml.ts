import {
  type Alias,
  Composer,
  type CST,
  type Document,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  type Node,
  Parser,
  type Scalar,
  visit,
  type YAMLError,
  type YAMLMap,
} from 'yaml';
import { type Entry, FileMap, type Position } from './entries.js';
import type { Reader } from './reader.js';

/** The deepest that maps and lists may nest. */
export const MAX_DEPTH = 20;
/** The most aliases that a file may use. */
const MAX_ALIASES = 1000;
/** The most values that a file may hold once its aliases are expanded. */
const MAX_VALUES = 100_000;
/** The most characters in those values. */
const MAX_CHARACTERS = 4 * 2 ** 20;

const TOO_DEEP = `maps and lists nest more than ${MAX_DEPTH} deep`;
const QUOTE_IT = 'put the value in quotes';
const INDENT = 'check the indentation, and that each key is followed by a colon and a space';

// The library's own messages can quote the source, and so the token.
const SYNTAX_ADVICE: Partial<Record<YAMLError['code'], string>> = {
  BAD_DQ_ESCAPE: 'a backslash in double quotes starts an escape; use single quotes',
  BAD_INDENT: 'the indentation is uneven, or a bracket above is not closed',
  BAD_SCALAR_START: `a value starts with a special character; ${QUOTE_IT}`,
  BLOCK_AS_IMPLICIT_KEY: `a value holds ": "; ${QUOTE_IT}, or check the next line's indentation`,
  MISSING_CHAR: 'a closing quote or bracket, a comma or a colon is missing',
  MULTILINE_IMPLICIT_KEY: INDENT,
  TAB_AS_INDENT: 'a tab is used to indent; use spaces',
  TAG_RESOLVE_FAILED: `a value that starts with ! is a tag; ${QUOTE_IT}`,
  UNEXPECTED_TOKEN: `unexpected text; if it is a value that holds any of {}[]|>, ${QUOTE_IT}`,
};

/**
 * Parses YAML into entries. Every scalar but null stays text, for its field to read, so that the
 * tag `1.10` and the token `007` are not taken for numbers.
 */
export function parseYaml(text: string, reader: Reader): Entry {
  // Text copied from a web page has no-break spaces, which YAML would take as part of a key.
  const spaced = text.replace(/^[ \u00a0]+|[:,-][ \u00a0]+/gm, (run) =>
    run.replaceAll('\u00a0', ' '),
  );
  return new YamlFile(reader).parse(spaced);
}

class YamlFile {
  private readonly lines = new LineCounter();
  private readonly targets = new Map<Alias, Node>();
  private values = 0;
  private characters = 0;

  constructor(private readonly reader: Reader) {}

  parse(text: string): Entry {
    const composer = new Composer({ schema: 'failsafe', uniqueKeys: false });
    const documents = [...composer.compose(this.tokens(text), true, text.length)];
    for (const { errors, warnings } of documents) {
      const fault = errors[0] ?? warnings.find((warning) => isUnknownTag(warning, text));
      if (fault) this.fail(`not valid YAML: ${SYNTAX_ADVICE[fault.code] ?? INDENT}`, fault.pos[0]);
    }
    const [document, second] = documents.filter(({ contents }) => !isNull(contents));
    if (second) this.fail('a second YAML document starts here; keep one', second.range[0]);
    if (!document) return { key: '', value: null };
    this.findTargets(document);
    return { key: '', ...this.convert(document.contents, 0) };
  }

  /** Nesting is bounded while parsing, because the library recurses once for each level. */
  private *tokens(text: string): Generator<CST.Token> {
    const parser = new Parser(this.lines.addNewLine);
    this.lines.addNewLine(0);
    for (const lexeme of new Lexer().lex(text)) {
      if (lexeme.startsWith('```') && this.position(parser.offset).column === 1) {
        this.fail('this line is a Markdown code fence; remove it', parser.offset);
      }
      for (const token of parser.next(lexeme)) {
        yield token;
        // Only the first fault is reported, and the library takes seconds over thousands.
        if (token.type === 'error') return;
      }
      if (parser.stack.length > MAX_DEPTH + 2) this.fail(TOO_DEEP, parser.offset);
    }
    yield* parser.end();
  }

  private findTargets(document: Document): void {
    const anchors = new Map<string, Node>();
    visit(document, {
      Node: (_, node) => {
        const offset = node.range?.[0];
        if (isAlias(node)) {
          const target = anchors.get(node.source);
          if (!target)
            this.fail(
              `a value that starts with * is an alias, and this one has no anchor; ${QUOTE_IT}`,
              offset,
            );
          this.targets.set(node, target);
          if (this.targets.size > MAX_ALIASES)
            this.fail(`there are more than ${MAX_ALIASES} aliases`, offset);
        } else if (node.anchor) {
          if (isNull(node))
            this.fail(`a value that starts with & is an anchor; ${QUOTE_IT}`, offset);
          anchors.set(node.anchor, node);
        }
      },
    });
  }

  private convert(written: unknown, depth: number): Omit<Entry, 'key'> {
    if (!isNode(written)) return { value: null };
    const offset = written.range?.[0];
    const valueAt = this.position(offset);
    const node = isAlias(written) ? this.targets.get(written) : written;
    if (isScalar(node)) this.characters += node.source?.length ?? 0;
    if (++this.values > MAX_VALUES || this.characters > MAX_CHARACTERS) {
      this.fail(
        `with its aliases expanded, the file has more than ${MAX_VALUES} values or 4 MiB`,
        offset,
      );
    }
    if (isScalar(node)) {
      const isText = node.type !== 'PLAIN';
      return { value: isNull(node) ? null : this.textOf(node), valueAt, isText };
    }
    if (depth >= MAX_DEPTH) this.fail(TOO_DEEP, offset);
    if (isSeq(node)) {
      const items = node.items.map((item) => this.convert(item, depth + 1));
      const itemsAt = items.map((item) => item.valueAt ?? valueAt);
      return { value: items.map((item) => item.value), valueAt, itemsAt };
    }
    const entries = isMap(node) ? this.entries(node, depth + 1) : [];
    const itemsAt = entries.map((entry) => entry.valueAt ?? valueAt);
    return { value: new FileMap(entries), valueAt, itemsAt };
  }

  private entries(map: YAMLMap, depth: number): Entry[] {
    const own: Entry[] = [];
    const merged: Entry[] = [];
    for (const pair of map.items) {
      const { value: key, valueAt: keyAt } = this.convert(pair.key, depth);
      if (typeof key === 'object' && key !== null) {
        this.reader.fail(`a key must be text; if this is a value in braces, ${QUOTE_IT}`, keyAt);
      }
      const name = isScalar(pair.key) ? this.textOf(pair.key) : String(key);
      const entry: Entry = { key: name, keyAt, valueAt: keyAt, ...this.convert(pair.value, depth) };
      if (name !== '<<') {
        own.push(entry);
        continue;
      }
      for (const source of [entry.value].flat()) {
        if (!(source instanceof FileMap)) this.reader.fail('<< must name a map', entry.valueAt);
        for (const inner of source.entries) merged.push({ ...inner, inherited: true });
      }
    }
    const names = new Set(own.map((entry) => entry.key));
    return [...own, ...merged.filter(({ key }) => !names.has(key) && names.add(key))];
  }

  private textOf(scalar: Scalar): string {
    const text = scalar.source ?? '';
    // A word processor or a chat program curls quotes, which YAML then takes as part of the value.
    return scalar.type === 'PLAIN' ? text.replace(/^[“‘„](.*)[”’“]$/s, '$1') : text;
  }

  private position(offset: number = 0): Position {
    const { line, col } = this.lines.linePos(offset);
    return { line, column: col };
  }

  private fail(problem: string, offset: number | undefined): never {
    return this.reader.fail(problem, this.position(offset));
  }
}

function isNull(node: unknown): boolean {
  if (!isScalar(node)) return node === null;
  return node.type === 'PLAIN' && /^(|~|null|Null|NULL)$/.test(node.source ?? '');
}

/** Left alone, `adminToken: !secret` would be an empty value, and so no token. */
function isUnknownTag({ code, pos }: YAMLError, text: string): boolean {
  return code === 'TAG_RESOLVE_FAILED' && !/^!!(int|float|bool|null)$/.test(text.slice(...pos));
}
