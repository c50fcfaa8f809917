/** A checkpoint of a stopwatch. */
export interface Mark {
  readonly label: string;
  /** Since the stopwatch's start. */
  readonly atMs: number;
  /** Since the checkpoint before, or the start. */
  readonly sinceMs: number;
}

/** The children of a stopwatch that share a tag, and a statement if they are queries. */
export interface Step {
  readonly tag: string;
  /** For a database call: its statement, without values. */
  readonly statement?: string;
  /** When the first of them started, since its parent's start. */
  readonly atMs: number;
  /** All of them together. */
  readonly durationMs: number;
  readonly count: number;
  readonly minMs: number;
  readonly maxMs: number;
  /** How many of them still ran when their parent stopped. They count up to that moment. */
  readonly unfinished?: number;
  /** Those of the slowest of them. */
  readonly marks?: readonly Mark[];
  readonly comments?: readonly string[];
  readonly children?: readonly Step[];
}

/** @internal A step while children are still being folded into it. */
export interface OpenStep {
  tag: string;
  statement: string | undefined;
  atMs: number;
  durationMs: number;
  count: number;
  minMs: number;
  maxMs: number;
  unfinished: number;
  marks: readonly Mark[] | undefined;
  comments: readonly string[] | undefined;
  children: OpenSteps | undefined;
}

/** @internal The steps of one parent, by tag and statement. */
export type OpenSteps = Map<string, OpenStep>;

/** @internal The comments that a stopwatch or a step keeps. */
export const MAX_COMMENTS = 16;
/** The steps with a tag of their own below one stopwatch, at all levels together. */
const MAX_STEPS = 100;
/** Deeper steps still count in the time of those above them. */
const MAX_DEPTH = 8;
const OTHER_STEP = '[other]';

/** @internal The steps below one stopwatch. Its size does not depend on how many children ran. */
export class StepTree {
  readonly top: OpenSteps = new Map();
  truncated = false;
  #size = 0;

  /** Adds a copy of a step and of all below it, as if it had started `shiftMs` later. */
  add(step: OpenStep, shiftMs = 0): void {
    this.#fold(this.top, step, shiftMs, 1);
  }

  #fold(level: OpenSteps, step: OpenStep, shiftMs: number, depth: number): void {
    const own = step.statement === undefined ? step.tag : `${step.tag}\n${step.statement}`;
    const fits = this.#size < MAX_STEPS || level.has(own);
    const key = fits ? own : OTHER_STEP;
    const tag = fits ? step.tag : OTHER_STEP;
    const atMs = step.atMs + shiftMs;
    let open = level.get(key);
    if (open) {
      if (fits && step.maxMs > open.maxMs) open.marks = step.marks;
      open.atMs = Math.min(open.atMs, atMs);
      open.durationMs += step.durationMs;
      open.count += step.count;
      open.minMs = Math.min(open.minMs, step.minMs);
      open.maxMs = Math.max(open.maxMs, step.maxMs);
      open.unfinished += step.unfinished;
    } else {
      const marks = fits ? step.marks : undefined;
      const statement = fits ? step.statement : undefined;
      open = { ...step, tag, statement, atMs, marks, comments: undefined, children: undefined };
      level.set(key, open);
      this.#size++;
    }
    if (step.comments) this.#addComments(open, step.comments);
    if (!fits || (step.children?.size && depth >= MAX_DEPTH)) {
      this.truncated = true;
      return;
    }
    for (const child of step.children?.values() ?? []) {
      open.children ??= new Map();
      this.#fold(open.children, child, atMs - open.atMs, depth + 1);
    }
  }

  #addComments(open: OpenStep, comments: readonly string[]): void {
    const all = [...new Set([...(open.comments ?? []), ...comments])];
    if (all.length > MAX_COMMENTS) this.truncated = true;
    open.comments = all.slice(0, MAX_COMMENTS);
  }
}
