import { readFileSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { pathOfSource } from '../file-names.js';
import { type Origin, originsOf, type Position } from './source-map.js';

/** A larger script or source map is not read. */
const MAX_BYTES = 64_000_000;
const MAP_COMMENT = '//# sourceMappingURL=';
/** On a longer line, such as a minified one, the order of two functions says nothing. */
const MAX_PLAIN_LINE = 300;

/** A script as it lies on disk. One that cannot be read has no text and no source map. */
export class ScriptFile {
  readonly #text: string;
  #lines: string[] | undefined;

  constructor(private readonly path: string) {
    this.#text = textOf(path);
  }

  /** Undefined without a usable source map. Each `source` is a path. */
  originsOf(places: Position[]): (Origin | undefined)[] | undefined {
    const at = this.#text.lastIndexOf(MAP_COMMENT);
    const url = at < 0 ? '' : this.#text.slice(at + MAP_COMMENT.length).trim();
    try {
      // Next.js and others write the map beside the script, and leave the comment out.
      const isInline = url.startsWith('data:');
      const beside = url && !isInline && !url.includes('\n');
      const mapPath = beside ? pathOfSource(url, dirname(this.path)) : `${this.path}.map`;
      const json = isInline ? textOfDataUrl(url) : textOf(resolve(mapPath));
      return originsOf(JSON.parse(json.replace(/^\uFEFF|^\)\]\}'.*/, '')), places).map(
        (origin) => origin && { ...origin, source: pathOfSource(origin.source, dirname(mapPath)) },
      );
    } catch {
      return undefined;
    }
  }

  /** Whether one function is written inside another, judged by the indentation between them. */
  contains(outer: Position, inner: Position): boolean {
    this.#lines ??= this.#text.split('\n');
    const first = this.#lines[outer.line];
    if (!first || first.length > MAX_PLAIN_LINE || inner.line < outer.line) return false;
    if (inner.line === outer.line) return inner.column > outer.column;
    const depth = first.search(/\S/);
    // A blank line says nothing, and a long list of parameters closes at the function's own depth.
    const isDeeper = (line: string): boolean =>
      /^\s*($|[){])/.test(line) || line.search(/\S/) > depth;
    return this.#lines.slice(outer.line + 1, inner.line + 1).every(isDeeper);
  }
}

function textOf(path: string): string {
  try {
    const stats = statSync(path);
    return stats.isFile() && stats.size <= MAX_BYTES ? readFileSync(path, 'utf8') : '';
  } catch {
    return '';
  }
}

function textOfDataUrl(url: string): string {
  const data = url.slice(url.indexOf(',') + 1);
  return /^[^,]*;base64,/.test(url)
    ? Buffer.from(data, 'base64').toString()
    : decodeURIComponent(data);
}
