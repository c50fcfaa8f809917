import type { Clock } from '../host/clock.js';
import { boundedText, DEFAULT_TAG, detached, MAX_TAG_LENGTH } from '../text/bounded.js';
import type { Folded, StepKind, StepName, StepRecord, Wait } from './step-record.js';
import { MAX_COMMENTS, type Mark } from './steps.js';

/** @internal A stopwatch as traces and observers see it. It may come from another copy of the package. */
export interface Observed {
  readonly tag: string;
  readonly elapsedMs: number;
  readonly isRunning: boolean;
  readonly isStopped: boolean;
  readonly trace: Trace | undefined;
  readonly observer: TimingObserver | undefined;
  /** The clock's reading when this run began. */
  readonly startedMs: number;
  readonly message: string | undefined;
  readonly clock: Clock;
  /** Its elapsed time at a recent reading of its clock. */
  elapsedAt(nowMs: number): number;
  openTrace(): Trace;
}

/**
 * @internal What a moment in a timing says about whose code runs around it.
 * - `begins`: the timing's code runs from here on.
 * - `resumes`: what it waited for has ended, so its code is about to run.
 * - `acts`: it ran up to here, and goes on.
 * - `parks`: it ran up to here, and has started something to wait for.
 * - `ends`: it ran up to here, and is over.
 * - `passes`: nothing is known, on either side.
 */
export type Moment = 'begins' | 'resumes' | 'acts' | 'parks' | 'ends' | 'passes';

/** @internal Follows the stopwatches of a logger whose slow log is on. No method of it throws. */
export interface TimingObserver {
  /** How many of its stopwatches run. They keep the count, because a call would cost more. */
  open: number;
  /** A start, or the stop of a short timing without a trace, is told only from this reading on. */
  readonly gate: { readonly fromMs: number };
  started(stopWatch: Observed, nowMs: number): void;
  /** It stopped, and is about to be recorded. */
  stopped(stopWatch: Observed, ms: number, nowMs: number): void;
  /** It was reset or restarted while it ran. */
  dropped(stopWatch: Observed): void;
  /** A step began or ended below a timing. */
  stepped(root: Observed, moment: Moment, nowMs: number): void;
  /** Whether a timing of this tag and length gets a slow entry. */
  isSlow(tag: string, ms: number): boolean;
  /** How long a timing of this tag usually takes, once that is known. */
  usualMs(tag: string): number | undefined;
}

const MAX_MARKS = 64;
const MAX_WAITS = 64;
const MAX_COMMENT_LENGTH = 512;
/** The running children that a stopwatch knows of. Further ones show once they stop. */
const MAX_RUNNING = 256;
/** With more finished steps than this below it, a stopwatch folds them. */
const MAX_KEPT = 256;
/** How far up a step looks for the timing that it belongs to. */
const MAX_ANCESTORS = 32;
const TRACE_ID = /^(?!0{32})[0-9a-f]{32}$/i;

/**
 * @internal Where one run of a stopwatch spent its time. Only a stopwatch that needs one has it.
 * A step costs this one object, linked into its parent's lists; trees are built by those who read.
 */
export class Trace implements StepRecord {
  traceId: string | undefined;
  /** The `id` of its slow entry, once it has one. */
  entryId: string | undefined;
  /** Knows a better name than the tag while the stopwatch runs, such as a request's route. */
  namer: { runningTag(): string } | undefined;
  tag = DEFAULT_TAG;
  fromMs: number;
  toMs = Number.NaN;
  ms = Number.NaN;
  atMs = Number.NaN;
  kind: StepKind | undefined;
  name: StepName | undefined;
  synchronous = false;
  sentMs: number | undefined;
  /** While it runs, the query that was ahead of it on its connection. */
  ahead: Trace | undefined;
  /** True until the stopwatch stops, restarts or is reset. */
  unfinished = true;
  recursive = false;
  /** Whether a checkpoint, a comment or a running child was left out. */
  truncated = false;
  marks: Mark[] | undefined;
  comments: string[] | undefined;
  waits: Wait[] | undefined;
  last: StepRecord | undefined;
  earlier: StepRecord | undefined;
  folded: Folded | undefined;
  parent: Trace | undefined;
  /** The finished steps that it holds, at all levels. */
  private kept = 0;
  private running = 0;
  /** The running children form a ring, which this enters at the oldest. */
  private oldest: Trace | undefined;
  private older: Trace | undefined;
  private younger: Trace | undefined;

  constructor(readonly owner: Observed) {
    this.fromMs = owner.startedMs;
  }

  /** The outermost running timing that this is a step of, or else itself. */
  get root(): Trace {
    let root: Trace = this;
    for (let i = 0; i < MAX_ANCESTORS && root.parent?.unfinished; i++) root = root.parent;
    return root;
  }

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
    const nowMs = this.owner.clock.now();
    const atMs = this.owner.elapsedAt(nowMs);
    const sinceMs = atMs - (this.marks.at(-1)?.atMs ?? 0);
    this.marks.push({ label: detached(boundedText(label, MAX_TAG_LENGTH)), atMs, sinceMs });
    this.tell('acts', nowMs);
  }

  comment(text: unknown): void {
    this.comments ??= [];
    if (this.comments.length >= MAX_COMMENTS) this.truncated = true;
    else this.comments.push(detached(boundedText(text, MAX_COMMENT_LENGTH)));
  }

  addWait(wait: Wait): void {
    this.waits ??= [];
    if (this.waits.length < MAX_WAITS) this.waits.push(wait);
  }

  /** Makes the trace of a stopwatch that has just started a child of this one. */
  adopt(child: Trace): void {
    if (!this.unfinished || child.younger !== undefined) return;
    const { tag } = this.owner;
    // Readings of two different clocks cannot be compared.
    if (child.owner.clock !== this.owner.clock) child.fromMs = this.owner.clock.now();
    child.parent = this;
    child.atMs = this.owner.elapsedAt(child.fromMs);
    child.recursive = child.owner.tag === tag && tag !== DEFAULT_TAG && child.kind === undefined;
    child.traceId ??= this.traceId;
    this.tell(child.waitsOutside ? 'parks' : 'acts', child.fromMs);
    if (this.running >= MAX_RUNNING) return;
    this.running++;
    this.oldest ??= child;
    const youngest = this.oldest.older ?? child;
    child.older = youngest;
    child.younger = this.oldest;
    youngest.younger = this.oldest.older = child;
  }

  /** Whether it waits for something outside the process, so that no code of its own runs. */
  get waitsOutside(): boolean {
    return this.kind !== undefined && !this.synchronous;
  }

  /** The stopwatch has stopped: its steps are final, and it becomes a step of its parent. */
  end(tag: string, ms: number, nowMs: number): void {
    this.tag = tag;
    this.ms = ms;
    this.toMs = nowMs;
    this.sentMs = this.sentBy(nowMs);
    if (this.oldest !== undefined) {
      const budget = { left: MAX_RUNNING };
      const { last, truncated } = this.snapshot(nowMs, budget);
      this.last = last;
      this.truncated = truncated;
      this.kept += MAX_RUNNING - budget.left;
    }
    this.detach();
    const { parent } = this;
    if (parent === undefined || !parent.unfinished) return;
    if (this.owner.clock !== parent.owner.clock) this.toMs = parent.owner.clock.now();
    parent.tell(this.waitsOutside ? 'resumes' : 'acts', this.toMs);
    if (this.recursive) for (const text of this.comments ?? []) parent.comment(text);
    this.earlier = parent.last;
    parent.last = this;
    parent.kept += this.kept + 1;
    if (parent.kept > MAX_KEPT) parent.fold();
  }

  /** The trace of the stopwatch's next run, with the same parent and trace id. */
  next(running: boolean): Trace {
    this.detach();
    const next = new Trace(this.owner);
    next.traceId = this.traceId;
    next.parent = this.parent;
    if (running) this.parent?.adopt(next);
    return next;
  }

  /** Its record as it is now, with the children that still run. It does not change later. */
  record(): StepRecord {
    return this.unfinished ? this.snapshot(this.owner.clock.now(), { left: MAX_RUNNING }) : this;
  }

  /** The budget bounds the work and the recursion. */
  private snapshot(nowMs: number, budget: { left: number }, earlier?: StepRecord): StepRecord {
    const { owner, fromMs, atMs, kind, name, synchronous, recursive, folded } = this;
    let { last, oldest: child } = this;
    let seen = 0;
    for (; child && seen < this.running && budget.left > 0; child = child.younger, seen++) {
      budget.left--;
      last = child.snapshot(nowMs, budget, last);
    }
    return {
      ...{ fromMs, atMs, kind, name, synchronous, recursive, folded, last, earlier },
      tag: owner.tag,
      toMs: nowMs,
      sentMs: this.sentBy(nowMs),
      ms: owner.clock === this.parent?.owner.clock ? owner.elapsedAt(nowMs) : owner.elapsedMs,
      unfinished: true,
      truncated: this.truncated || seen < this.running || this.running >= MAX_RUNNING,
      marks: this.marks?.slice(),
      comments: this.comments?.slice(),
      waits: this.waits?.slice(),
    };
  }

  private sentBy(nowMs: number): number | undefined {
    return this.ahead?.unfinished ? nowMs : this.ahead?.toMs;
  }

  private fold(): void {
    const { foldedShares } = require('./critical-path.js') as typeof import('./critical-path.js');
    const { stepTreeOf } = require('./breakdown.js') as typeof import('./breakdown.js');
    this.folded = { ...foldedShares(this), tree: stepTreeOf(this) };
    this.last = undefined;
    this.kept = 0;
  }

  private tell(moment: Moment, nowMs: number): void {
    const { owner } = this.root;
    owner.observer?.stepped(owner, moment, nowMs);
  }

  private detach(): void {
    this.unfinished = false;
    this.ahead = undefined;
    this.leaveRing();
    while (this.oldest !== undefined) {
      const child = this.oldest;
      child.leaveRing();
      // Work that starts its successor before it stops must not keep all its forerunners alive.
      child.parent = undefined;
    }
  }

  private leaveRing(): void {
    const { parent, older, younger } = this;
    if (parent === undefined || older === undefined || younger === undefined) return;
    older.younger = younger;
    younger.older = older;
    if (parent.oldest === this) parent.oldest = younger === this ? undefined : younger;
    parent.running--;
    this.older = this.younger = undefined;
  }
}
