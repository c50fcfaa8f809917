import type { MeasureOptions, ParamGrid, ParamValue } from './options.js';
import type { Trial } from './protocol.js';
import type { Outline } from './registry.js';
import type { BenchmarkId } from './results.js';
import { invalid, settingsOf } from './settings.js';

/** A benchmark and the file that defines it. */
export interface Found extends Outline {
  file: string;
}

/** Which benchmarks to run, and what to change about them. */
export interface Selection {
  include: readonly RegExp[];
  exclude: readonly RegExp[];
  params: ParamGrid;
  overrides: MeasureOptions;
}

/** The name, mode and printed parameters of a trial. */
export function idOf({ name, settings, params }: Trial): BenchmarkId {
  const texts = Object.entries(params).map(([key, value]) => [key, String(value)]);
  return { name, mode: settings.mode, params: Object.fromEntries(texts) };
}

/** A flag's values are texts, so they take the type that the benchmark's own values have. */
function asDeclared(value: ParamValue, declared: readonly ParamValue[], key: string): ParamValue {
  if (typeof value !== 'string') return value;
  const same = declared.find((candidate) => String(candidate) === value);
  if (same !== undefined) return same;
  const types = new Set(declared.map((candidate) => typeof candidate));
  if (types.has('number') && value.trim() !== '' && !Number.isNaN(+value)) return +value;
  if (types.has('boolean') && /^(true|false)$/.test(value)) return value === 'true';
  if (types.has('string')) return value;
  throw invalid(`the parameter ${key}`, value, `a ${[...types].join(' or a ')}`);
}

function combinations(grid: ParamGrid, overrides: ParamGrid): Trial['params'][] {
  let rows: Trial['params'][] = [{}];
  for (const [key, declared] of Object.entries(grid)) {
    const given = Object.hasOwn(overrides, key) ? overrides[key]! : declared;
    const values = [...new Set(given.map((value) => asDeclared(value, declared, key)))];
    rows = rows.flatMap((row) => values.map((value) => ({ ...row, [key]: value })));
  }
  return rows;
}

function select(found: readonly Found[], { include, exclude, params }: Selection): Found[] {
  const chosen = found.filter(({ name }) => {
    // Unlike test(), search() keeps no position in a global expression.
    const matches = (pattern: RegExp): boolean => name.search(pattern) >= 0;
    return (include.length === 0 || include.some(matches)) && !exclude.some(matches);
  });
  const files = new Map<string, string>();
  for (const { name, file } of chosen) {
    if (files.has(name)) {
      const places = [...new Set([files.get(name), file])].join(' and ');
      throw new Error(`two benchmarks are named "${name}", in ${places}; rename one`);
    }
    files.set(name, file);
  }
  const known = new Set(chosen.flatMap((one) => Object.keys(one.params)));
  const unknown = Object.keys(params).find((key) => !known.has(key));
  if (unknown !== undefined && chosen.length > 0) {
    const others = known.size > 0 ? `; they have ${[...known].join(', ')}` : '';
    throw new Error(`no selected benchmark has the parameter ${unknown}${others}`);
  }
  return chosen;
}

/** Every selected benchmark in each of its modes with each combination of its parameters. */
export function planTrials(found: readonly Found[], selection: Selection): Trial[] {
  return select(found, selection).flatMap(({ file, name, options, params: grid, members }) =>
    settingsOf({ ...options, ...selection.overrides }).flatMap((asked) => {
      const group = members.flatMap((one, member) =>
        Array.from({ length: one.threads }, () => ({ member, name: one.name })),
      );
      const seats = Array.from({ length: asked.threads }, () => group).flat();
      const settings = { ...asked, threads: seats.length };
      const rows = combinations(grid, selection.params);
      return rows.map((params) => ({ file, name, params, settings, seats }));
    }),
  );
}
