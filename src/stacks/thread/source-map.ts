/** The fields of a source map that a lookup needs. */
export interface SourceMapData {
  sourceRoot?: string;
  sources?: (string | null)[];
  names?: string[];
  mappings?: string;
  sections?: { offset: Position; map: SourceMapData }[];
}

/** A place in a file. Both numbers count from 0. */
export interface Position {
  line: number;
  column: number;
}

/** Where a piece of generated code came from. */
export interface Origin extends Position {
  source: string;
  /** The original name, if one begins exactly at the place that was asked for. */
  name: string | undefined;
}

const DIGITS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
const VALUES = Int8Array.from({ length: 128 }, (_, code) =>
  DIGITS.indexOf(String.fromCharCode(code)),
);
const COMMA = 44;
const SEMICOLON = 59;

/**
 * The origins of some places, found in one pass over the mappings. Node.js's `SourceMap` builds an
 * array for every mapping, which for a large bundle takes hundreds of megabytes.
 */
export function originsOf(map: SourceMapData, places: Position[]): (Origin | undefined)[] {
  if (map.sections) return originsInSections(map.sections, places);
  const { mappings = '', sources = [], names = [], sourceRoot } = map;
  const root = sourceRoot ? sourceRoot.replace(/\/?$/, '/') : '';
  const origins = places.map((): Origin | undefined => undefined);
  const queue = places
    .map((place, index) => ({ ...place, index }))
    .sort((a, b) => b.line - a.line || b.column - a.column);
  // The generated column, the source, its line and column, and the name of the last mapping.
  const fields: [number, number, number, number, number] = [0, 0, 0, 0, 0];
  let fieldsRead = 0;
  let line = 0;

  /** The last mapping covers every place that waits before this column of the current line. */
  const settleBefore = (column: number): void => {
    for (let next = queue.at(-1); next && next.line <= line; next = queue.at(-1)) {
      if (next.line === line && next.column >= column) return;
      queue.pop();
      const source = sources[fields[1]];
      if (fieldsRead < 4 || next.line < line || typeof source !== 'string') continue;
      const name = fieldsRead > 4 && fields[0] === next.column ? names[fields[4]] : undefined;
      origins[next.index] = { source: root + source, line: fields[2], column: fields[3], name };
    }
  };

  let field = 0;
  let value = 0;
  let weight = 1;
  for (let i = 0; i <= mappings.length && queue.length > 0; i++) {
    const code = i < mappings.length ? mappings.charCodeAt(i) : SEMICOLON;
    if (code === COMMA || code === SEMICOLON) {
      if (field > 0) fieldsRead = field;
      field = 0;
      if (code === COMMA) continue;
      settleBefore(Infinity);
      line++;
      fields[0] = fieldsRead = 0;
      continue;
    }
    const digit = VALUES[code] ?? -1;
    if (digit < 0 || field > 4) break;
    value += (digit & 31) * weight;
    weight *= 32;
    if (digit & 32) continue;
    const step = value % 2 ? -(value - 1) / 2 : value / 2;
    if (field === 0) settleBefore(fields[0] + step);
    fields[field++]! += step;
    value = 0;
    weight = 1;
  }
  return origins;
}

function originsInSections(
  sections: NonNullable<SourceMapData['sections']>,
  places: Position[],
): (Origin | undefined)[] {
  return places.map(({ line, column }) => {
    const section = sections.findLast(
      ({ offset }) => offset.line < line || (offset.line === line && offset.column <= column),
    );
    if (!section) return undefined;
    const { offset, map } = section;
    const shift = line === offset.line ? offset.column : 0;
    return originsOf(map, [{ line: line - offset.line, column: column - shift }])[0];
  });
}
