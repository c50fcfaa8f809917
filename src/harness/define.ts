import type {
  BenchmarkFunction,
  BenchmarkOptions,
  GroupMember,
  ParamGrid,
  ParamsOf,
} from './options.js';
import { HOOK_NAMES, type Hooks, registry } from './registry.js';
import { checkOptions, invalid } from './settings.js';

interface DefinedMember {
  name: string | undefined;
  threads: number;
  run: unknown;
}

/** Defines a benchmark. `speed4j bench FILE` or `runBenchmarks` measures it. */
export function benchmark(name: string, run: BenchmarkFunction<Record<string, never>>): void;
/** Defines a benchmark with options. It is called with what `setup` returned, or the params. */
export function benchmark<Grid extends ParamGrid, State = ParamsOf<Grid>, Shared = undefined>(
  name: string,
  options: BenchmarkOptions<Grid, State, Shared>,
  run: BenchmarkFunction<State>,
): void;
export function benchmark(name: string, second: unknown, third?: unknown): void {
  const [options, run] = third === undefined ? [{}, second] : [second, third];
  define(name, options, [{ name: undefined, threads: 1, run }]);
}

/** Defines benchmarks that run side by side on threads of their own, such as reader and writer. */
export function benchmarkGroup<Grid extends ParamGrid, State = ParamsOf<Grid>, Shared = undefined>(
  name: string,
  options: BenchmarkOptions<Grid, State, Shared>,
  members: Readonly<Record<string, GroupMember<State>>>,
): void {
  if (!isObject(members) || Object.keys(members).length === 0) {
    throw invalid(`benchmark "${name}": the third argument`, members, 'an object of members');
  }
  const list = Object.entries(members).map(([key, member]): DefinedMember => {
    if (typeof member !== 'object') return { name: key, threads: 1, run: member };
    checkOptions({ threads: member?.threads }, () => `benchmark "${name}": ${key}.threads`);
    return { name: key, threads: member?.threads ?? 1, run: member?.run };
  });
  define(name, options, list);
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function define(name: string, options: unknown, members: DefinedMember[]): void {
  if (typeof name !== 'string' || name.trim() === '') {
    throw invalid("a benchmark's name", name, 'a text that is not empty');
  }
  const placeOf = (key: string): string => `benchmark "${name}": ${key}`;
  if (!isObject(options)) throw invalid(placeOf('the second argument'), options, 'the options');
  for (const member of members) {
    if (typeof member.run === 'function') continue;
    throw invalid(placeOf(member.name ?? 'the last argument'), member.run, 'a function');
  }

  const { params = {}, ...measureOptions } = options;
  for (const hook of HOOK_NAMES) {
    if (options[hook] !== undefined && typeof options[hook] !== 'function') {
      throw invalid(placeOf(hook), options[hook], 'a function');
    }
    delete measureOptions[hook];
  }
  registry.definitions.push({
    outline: {
      name,
      options: checkOptions(measureOptions, placeOf),
      params: checkGrid(params, placeOf('params')),
      members: members.map((member) => ({ name: member.name, threads: member.threads })),
    },
    hooks: options as Hooks,
    functions: members.map((member) => member.run as BenchmarkFunction<unknown>),
  });
}

/** Checks that every parameter has values, and that they can be sent to a fork and printed. */
export function checkGrid(grid: unknown, place: string): ParamGrid {
  if (!isObject(grid)) throw invalid(place, grid, 'an object such as { size: [10, 1000] }');
  const isPlain = (value: unknown): boolean => /^(string|number|boolean)$/.test(typeof value);
  for (const [key, values] of Object.entries(grid)) {
    if (!Array.isArray(values) || values.length === 0 || !values.every(isPlain)) {
      const expected = 'a list of strings, numbers or booleans (build anything else in setup)';
      throw invalid(`${place}.${key}`, values, expected);
    }
    if (new Set(values.map(String)).size < values.length) {
      throw invalid(`${place}.${key}`, values, 'a list without repeats');
    }
  }
  return grid as ParamGrid;
}
