import { processWide } from '../host/process-wide.js';
import type { BenchmarkFunction, BenchmarkOptions, MeasureOptions, ParamGrid } from './options.js';

/** The names of the options that are functions. */
export const HOOK_NAMES = [
  'shared',
  'setup',
  'teardown',
  'setupIteration',
  'teardownIteration',
  'setupInvocation',
  'teardownInvocation',
] as const;

/** A benchmark's hooks. */
export type Hooks = Pick<
  BenchmarkOptions<ParamGrid, unknown, unknown>,
  (typeof HOOK_NAMES)[number]
>;

/** The part of a benchmark that can be sent to another process. */
export interface Outline {
  name: string;
  options: MeasureOptions;
  params: ParamGrid;
  /** A plain benchmark has one member, without a name. */
  members: { name: string | undefined; threads: number }[];
}

/** A benchmark as its file defined it. */
export interface Definition {
  outline: Outline;
  hooks: Hooks;
  /** One for each member. */
  functions: BenchmarkFunction<unknown>[];
}

interface Registry {
  definitions: Definition[];
  /** Set in a fork, where a file that starts a run has thereby finished defining. */
  onRunInFork?: () => void;
}

/** This thread's benchmarks. The command and the file may each load their own copy of speed4j. */
export const registry: Registry = processWide('benchmarks.v1', () => ({ definitions: [] }));
