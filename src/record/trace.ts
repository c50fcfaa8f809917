import { boundedText, DEFAULT_TAG, detached, MAX_TAG_LENGTH, tagText } from '../text/bounded.js';
import { MAX_COMMENTS, type Mark, StepTree } from './steps.js';

/** What a trace needs of its stopwatch, which may come from another copy of the package. */
interface Owner {
  readonly tag: string;
  readonly elapsedMs: number;
}

const MAX_MARKS = 64;
const MAX_COMMENT_LENGTH = 512;
/** The running children that a stopwatch knows of. Further ones show once they stop. */
const MAX_RUNNING = 256;
const TRACE_ID = /^(?!0{32})[0-9a-f]{32}$/i;

/** @internal Where one run of a stopwatch spent its time. Only a stopwatch that needs one has it. */
export class Trace {
  traceId: string | undefined;
  marks: Mark[] | undefined;
  comments: string[] | undefined;
  /** Whether a checkpoint or a comment was left out, here or below. */
  truncated = false;
  private steps: StepTree | undefined;
  private running: Set<Trace> | undefined;
  private parent: Trace | undefined;
  private atMs = 0;
  private recursive = false;
  private ended = false;

  constructor(private readonly owner: Owner) {}

  /** Anything but a W3C trace id clears it, so that it is safe in a log line and an exemplar. */
  setTraceId(id: unknown): void {
    this.traceId = typeof id === 'string' && TRACE_ID.test(id) ? id.toLowerCase() : undefined;
  }

  mark(label: unknown): void {
    this.marks ??= [];
    if (this.marks.length >= MAX_MARKS) {
      this.truncated = true;
      return;
    }
    const atMs = this.owner.elapsedMs;
    const sinceMs = atMs - (this.marks.at(-1)?.atMs ?? 0);
    this.marks.push({ label: detached(boundedText(label, MAX_TAG_LENGTH)), atMs, sinceMs });
  }

  comment(text: unknown): void {
    this.comments ??= [];
    if (this.comments.length >= MAX_COMMENTS) this.truncated = true;
    else this.comments.push(detached(boundedText(text, MAX_COMMENT_LENGTH)));
  }

  /** Makes the trace of a stopwatch that has just started a child of this one. */
  adopt(child: Trace): void {
    if (this.ended) return;
    const { tag, elapsedMs } = this.owner;
    child.parent = this;
    child.atMs = elapsedMs;
    child.recursive = child.owner.tag === tag && tag !== DEFAULT_TAG;
    child.traceId ??= this.traceId;
    this.running ??= new Set();
    if (this.running.size < MAX_RUNNING) this.running.add(child);
  }

  /** The stopwatch has stopped: its steps are final, and it becomes a step of its parent. */
  end(): void {
    this.steps = this.stepsNow();
    this.#detach();
    const { parent } = this;
    if (!parent || parent.ended) return;
    parent.steps ??= new StepTree();
    this.foldInto(parent.steps, this.steps, 0);
  }

  /** The trace of the stopwatch's next run, with the same parent and trace id. */
  next(running: boolean): Trace {
    this.#detach();
    const next = new Trace(this.owner);
    next.traceId = this.traceId;
    next.parent = this.parent;
    if (running) this.parent?.adopt(next);
    return next;
  }

  /** Its steps, with the children that still run. The budget bounds the work and the recursion. */
  stepsNow(budget?: { left: number }): StepTree | undefined {
    if (!this.running?.size) return this.steps;
    const visits = budget ?? { left: MAX_RUNNING };
    const tree = new StepTree();
    tree.truncated = this.steps?.truncated ?? false;
    for (const step of this.steps?.top.values() ?? []) tree.add(step);
    for (const child of this.running) {
      if (visits.left-- <= 0) break;
      child.foldInto(tree, child.stepsNow(visits), 1);
    }
    if (visits.left < 0 || this.running.size >= MAX_RUNNING) tree.truncated = true;
    return tree;
  }

  private foldInto(tree: StepTree, below: StepTree | undefined, unfinished: number): void {
    if (this.truncated || below?.truncated) tree.truncated = true;
    if (this.recursive) {
      // Its time is in the outer call's already, so only what it did goes there.
      for (const step of below?.top.values() ?? []) tree.add(step, this.atMs);
      if (!unfinished) for (const text of this.comments ?? []) this.parent?.comment(text);
      return;
    }
    const ms = this.owner.elapsedMs;
    tree.add({
      tag: detached(tagText(this.owner.tag)),
      atMs: this.atMs,
      durationMs: ms,
      count: 1,
      minMs: ms,
      maxMs: ms,
      unfinished,
      marks: this.marks?.slice(),
      comments: this.comments,
      children: below?.top,
    });
  }

  #detach(): void {
    this.ended = true;
    this.parent?.running?.delete(this);
    // Work that starts its successor before it stops must not keep all its forerunners alive.
    for (const child of this.running ?? []) child.parent = undefined;
    this.running = undefined;
  }
}
