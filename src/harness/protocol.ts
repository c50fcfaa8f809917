import type { ParamValue } from './options.js';
import type { Outline } from './registry.js';
import type { Histogram, HotFunction } from './results.js';
import type { Settings } from './settings.js';

/** One benchmark, in one mode, with one combination of parameters. */
export interface Trial {
  file: string;
  name: string;
  params: Record<string, ParamValue>;
  settings: Settings;
  /** For each thread, the member that it runs. */
  seats: { member: number; name: string | undefined }[];
}

/** A trial for one fork. `profilePrefix` starts the paths of its `.cpuprofile` files. */
export interface TrialJob extends Trial {
  profilePrefix: string;
}

/** What a fork is asked to do. */
export type Job = { type: 'list'; file: string } | { type: 'trial'; trial: TrialJob };

/** What one thread measured in one iteration. */
export interface Measurement {
  /** Batches of calls. */
  invocations: number;
  elapsedNs: number;
  /** In `sample` mode, the nanoseconds of each invocation. */
  histogram?: Histogram;
  heap?: { allocatedBytes: number; collections: number; collectionMs: number };
}

/** What one thread knows after its last iteration. */
export interface ThreadSummary {
  likeEmptyLoop: boolean;
  cpu?: { file: string; functions: HotFunction[] };
}

/** What a fork tells the runner. An iteration's index counts the warm-up too. */
export type Report =
  | { type: 'outlines'; outlines: Outline[] }
  | { type: 'ready' }
  | { type: 'iteration'; thread: number; index: number; measurement: Measurement }
  | { type: 'summary'; thread: number; summary: ThreadSummary }
  | { type: 'done' }
  | { type: 'error'; message: string };

/** A report on its way. The key tells it from messages that the measured code sends. */
export interface Envelope {
  speed4jReport?: Report;
}

/** Starts the lines that a fork prints among V8's deoptimisation trace, to name the phase. */
export const PHASE_MARK = '[speed4j phase] ';

/** What the profilers call the generated loop. */
export const LOOP_NAME = '(loop, with what it inlined)';
