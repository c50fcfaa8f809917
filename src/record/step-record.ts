import type { Mark, StepTree } from './steps.js';

/** What instrumentation may say that a step is. */
export type StepKind = 'query' | 'pool' | 'call';

/** @internal A step's name in causes. A function is called only when the name is needed. */
export type StepName = string | (() => string);

/** @internal The time and the number of the steps that share a kind and a name. */
export interface Share {
  readonly kind: StepKind | 'step';
  readonly name: string;
  ms: number;
  count: number;
}

/** @internal A stretch between two readings of the clock. */
export interface Stretch {
  readonly fromMs: number;
  readonly toMs: number;
}

/** @internal A stretch in which a timing waited for its client, or was paused. */
export interface Wait extends Stretch {
  readonly name: 'upload' | 'download' | 'pause';
}

/** @internal Many finished steps, summed up so that their number costs no memory. */
export interface Folded extends Stretch {
  readonly tree: StepTree;
  /** What they took of the critical path. */
  readonly shares: readonly Share[];
  /** Whether some of them waited for the pool while many like queries among them ran. */
  readonly fillsPool: boolean;
  /** Whether queries that hold the event loop took most of it. */
  readonly synchronous: boolean;
}

/** @internal One run of a stopwatch, as it was when it ended or was looked at. */
export interface StepRecord extends Stretch {
  readonly tag: string;
  /** Its elapsed time, which leaves pauses out. */
  readonly ms: number;
  /** When it began, in its parent's elapsed time. */
  readonly atMs: number;
  readonly kind: StepKind | undefined;
  readonly name: StepName | undefined;
  /** Whether it holds the event loop from its start to its end, as a call of SQLite does. */
  readonly synchronous: boolean;
  /** For a query that was queued behind another on its connection: when its turn came. */
  readonly sentMs: number | undefined;
  readonly unfinished: boolean;
  /** Whether it has its parent's tag, so that only what it did counts. */
  readonly recursive: boolean;
  readonly truncated: boolean;
  readonly marks: readonly Mark[] | undefined;
  readonly comments: readonly string[] | undefined;
  readonly waits: readonly Wait[] | undefined;
  /** The child that ended last. The others follow through `earlier`. */
  readonly last: StepRecord | undefined;
  readonly earlier: StepRecord | undefined;
  /** The children that ended before those. */
  readonly folded: Folded | undefined;
}

/** @internal The children that are not folded, the last to end first. */
export function childrenOf(record: StepRecord): StepRecord[] {
  const children: StepRecord[] = [];
  for (let child = record.last; child; child = child.earlier) children.push(child);
  return children;
}
