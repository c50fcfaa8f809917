import type { Position } from './entries.js';
import type { Reader } from './reader.js';

/** One key and value of a Java properties file, with its escapes resolved. */
export interface Property {
  key: string;
  value: string;
  keyAt: Position;
  valueAt: Position;
}

/** A natural line's share of a logical line: where it starts there, and in the file. */
interface Piece extends Position {
  offset: number;
}

const ESCAPES: Record<string, string> = { t: '\t', n: '\n', r: '\r', f: '\f' };

/** Parses the syntax of `java.util.Properties.load`. Lines must end in `\n`. Repeats are kept. */
export function parseProperties(text: string, reader: Reader): Property[] {
  const properties: Property[] = [];
  const lines = text.split('\n');
  let logical = '';
  let pieces: Piece[] = [];
  for (const [index, line] of lines.entries()) {
    const body = line.replace(/^[ \t\f]+/, '');
    if (logical === '' && /^([#!]|$)/.test(body)) continue;
    pieces.push({ offset: logical.length, line: index + 1, column: line.length - body.length + 1 });
    const continues = endsInOpenEscape(body);
    logical += continues ? body.slice(0, -1) : body;
    if (continues && index < lines.length - 1) continue;
    if (logical !== '') properties.push(toProperty(logical, pieces, reader));
    logical = '';
    pieces = [];
  }
  return properties;
}

function endsInOpenEscape(line: string): boolean {
  let backslashes = 0;
  while (line[line.length - 1 - backslashes] === '\\') backslashes++;
  return backslashes % 2 === 1;
}

function toProperty(line: string, pieces: Piece[], reader: Reader): Property {
  const at = (offset: number): Position => {
    const piece = pieces.findLast((candidate) => candidate.offset <= offset)!;
    return { line: piece.line, column: piece.column + offset - piece.offset };
  };
  const resolveEscapes = (start: number, end: number): string =>
    line.slice(start, end).replace(/\\(u[\da-fA-F]{4}|.)/gs, (_, code: string, offset: number) => {
      if (code === 'u') {
        reader.fail(
          '\\u must be followed by four hex digits; write a backslash as \\\\',
          at(start + offset),
        );
      }
      if (code.length > 1) return String.fromCharCode(Number.parseInt(code.slice(1), 16));
      return ESCAPES[code] ?? code;
    });

  let keyEnd = 0;
  while (keyEnd < line.length && !'=: \t\f'.includes(line[keyEnd]!)) {
    keyEnd += line[keyEnd] === '\\' ? 2 : 1;
  }
  const valueStart = keyEnd + /^[ \t\f]*[=:]?[ \t\f]*/.exec(line.slice(keyEnd))![0].length;
  return {
    key: resolveEscapes(0, keyEnd),
    value: resolveEscapes(valueStart, line.length),
    keyAt: at(0),
    valueAt: at(valueStart),
  };
}
