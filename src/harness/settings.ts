import { inspect } from 'node:util';
import { duration } from '../config/quantities.js';
import { nearest } from '../text/spelling.js';
import type { MeasureOptions, Mode, Profiler } from './options.js';
import { HOOK_NAMES } from './registry.js';
import type { ResultSettings } from './results.js';
import { parseTimeUnit, UNIT_NS } from './units.js';

/** Every mode, in the order in which `all` runs them. */
export const MODES: readonly Mode[] = ['thrpt', 'avgt', 'sample', 'ss'];

/** The options of one mode, with nothing left out. */
export interface Settings extends ResultSettings {
  mode: Mode;
  warmupForks: number;
  operationsPerInvocation: number;
  timeoutMs: number;
  gc: boolean;
  inlining: NonNullable<MeasureOptions['inlining']>;
  profilers: readonly Profiler[];
}

type Rule = [accepts: (value: unknown) => boolean, expected: string];

// Keeps the loop's counter a small integer, which V8 needs for a cheap loop.
const MAX_COUNT = 1e9;
const DURATION_KIND = duration(1, 86_400_000);

function durationMs(value: unknown): number {
  try {
    return DURATION_KIND.read(value).ms;
  } catch {
    return Number.NaN;
  }
}

const isIn =
  (choices: readonly unknown[]) =>
  (value: unknown): boolean =>
    choices.includes(value);

const wholeNumber = (least: number, most: number = MAX_COUNT): Rule => [
  (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
  `a whole number from ${least} to ${most}`,
];

const DURATION: Rule = [(value) => durationMs(value) > 0, DURATION_KIND.expects];

const RULES: Record<keyof MeasureOptions, Rule> = {
  mode: [
    (value) => [value].flat().length > 0 && [value].flat().every(isIn([...MODES, 'all'])),
    `${MODES.join(', ')} or all`,
  ],
  timeUnit: [
    (value) => typeof value === 'string' && parseTimeUnit(value) !== undefined,
    `one of ${Object.keys(UNIT_NS).join(', ')}`,
  ],
  forks: wholeNumber(1, 10_000),
  warmupForks: wholeNumber(0, 10_000),
  warmupIterations: wholeNumber(0, 1e6),
  warmupTime: DURATION,
  iterations: wholeNumber(1, 1e6),
  time: DURATION,
  batchSize: wholeNumber(1),
  warmupBatchSize: wholeNumber(1),
  operationsPerInvocation: wholeNumber(1),
  threads: wholeNumber(1, 1024),
  nodeFlags: [
    (value) => Array.isArray(value) && value.every((flag) => /^-\S/.test(flag)),
    'a list of flags, each as --flag or --flag=value',
  ],
  timeout: DURATION,
  gc: [isIn([true, false]), 'true or false'],
  inlining: [isIn(['auto', 'callees', 'off']), 'auto, callees or off'],
  profilers: [
    (value) => Array.isArray(value) && value.every(isIn(['gc', 'cpu', 'deopt'])),
    'a list of gc, cpu and deopt',
  ],
};

/** The error for a wrong value: its place, the value and what would be right. */
export function invalid(place: string, value: unknown, expected: string): Error {
  return new Error(`${place} is ${inspect(value, { depth: 1 })}; it must be ${expected}`);
}

/** Checks measuring options and drops the undefined ones. `placeOf` names an option in an error. */
export function checkOptions(options: object, placeOf: (key: string) => string): MeasureOptions {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  for (const [key, value] of given) {
    if (!Object.hasOwn(RULES, key)) {
      const meant = nearest(key, [...Object.keys(RULES), ...HOOK_NAMES, 'params']);
      const advice = meant && meant !== key ? `; did you mean ${meant}?` : '';
      throw new Error(`${placeOf(key)} is not an option${advice}`);
    }
    const [accepts, expected] = RULES[key as keyof MeasureOptions];
    if (!accepts(value)) throw invalid(placeOf(key), value, expected);
  }
  return Object.fromEntries(given);
}

/** Fills in the defaults of checked options, once for each mode that they ask for. */
export function settingsOf(options: MeasureOptions): Settings[] {
  const asked = [options.mode ?? 'avgt'].flat();
  const modes = asked.includes('all') ? MODES : [...new Set(asked as Mode[])];
  return modes.map((mode) => ({
    mode,
    timeUnit: parseTimeUnit(options.timeUnit ?? (mode === 'thrpt' ? 's' : 'ns'))!,
    // Only a fork's first shot is cold, so single shots get their numbers from forks.
    forks: options.forks ?? (mode === 'ss' ? 10 : 3),
    warmupForks: options.warmupForks ?? 0,
    warmupIterations: options.warmupIterations ?? (mode === 'ss' ? 0 : 3),
    warmupTimeMs: mode === 'ss' ? 0 : durationMs(options.warmupTime ?? '500ms'),
    warmupBatchSize: options.warmupBatchSize ?? options.batchSize ?? 1,
    iterations: options.iterations ?? (mode === 'ss' ? 1 : 5),
    timeMs: mode === 'ss' ? 0 : durationMs(options.time ?? '500ms'),
    batchSize: options.batchSize ?? 1,
    operationsPerInvocation: options.operationsPerInvocation ?? 1,
    threads: options.threads ?? 1,
    nodeFlags: options.nodeFlags ?? [],
    timeoutMs: timeoutMsOf(options),
    gc: options.gc ?? false,
    inlining: options.inlining ?? 'auto',
    profilers: options.profilers ?? [],
  }));
}

/** The timeout of checked options, or the default one. */
export function timeoutMsOf(options: MeasureOptions): number {
  return durationMs(options.timeout ?? '1m');
}
