import type { StepKind, StepName } from './step-record.js';
import { StopWatch } from './stopwatch.js';
import { Trace } from './trace.js';

/**
 * Says what a stopwatch that has just started waits for, and makes it a step of `parent`.
 * The name is a statement without its values, a database system, or a method and an origin.
 */
export function beginStep(
  stopWatch: StopWatch,
  kind: StepKind,
  name: StepName,
  parent: StopWatch | undefined = StopWatch.current(),
  synchronous = false,
): void {
  if (!stopWatch.isRunning) return;
  const trace = stopWatch.openTrace();
  trace.kind = kind;
  trace.name = name;
  trace.synchronous = synchronous;
  if (parent !== undefined && !parent.isStopped) parent.openTrace().adopt(trace);
  // The code that runs next is its caller's, who is not timed.
  else if (!synchronous) stopWatch.observer?.stepped(stopWatch, 'passes', stopWatch.startedMs);
}

/** Says that a query which has just begun is sent only after another, so that it waits for the connection. */
export function queueBehind(query: StopWatch | undefined, ahead: StopWatch | undefined): void {
  if (query?.trace && ahead?.isRunning) query.trace.ahead = ahead.trace;
}

/**
 * Notes that a request waited for its client between two of its elapsed times. Call it before
 * the stop. The stretch counts only where no query, call or held event loop explains the time.
 */
export function noteSlowClient(
  stopWatch: StopWatch,
  name: 'upload' | 'download',
  fromElapsedMs: number,
  toElapsedMs: number = stopWatch.elapsedMs,
): void {
  if (stopWatch.isStopped || !(toElapsedMs > fromElapsedMs)) return;
  const trace = stopWatch.openTrace();
  trace.addWait({ name, fromMs: trace.fromMs + fromElapsedMs, toMs: trace.fromMs + toElapsedMs });
}

/** A step that a driver reports only when it is over. */
export interface PastStep {
  readonly tag: string;
  readonly kind: StepKind;
  readonly name: StepName;
  readonly ms: number;
  /** How long ago it ended. Default: 0. */
  readonly agoMs?: number;
  /** Whether it held the event loop, as a call of SQLite does. */
  readonly synchronous?: boolean;
}

/** Adds a step that is over to a running stopwatch. It is not recorded in any logger. */
export function addPastStep(parent: StopWatch | undefined, step: PastStep): void {
  if (parent === undefined || parent.isStopped || !(step.ms >= 0)) return;
  const toMs = parent.clock.now() - (step.agoMs ?? 0);
  const trace = new Trace(parent);
  trace.fromMs = Math.min(toMs, Math.max(parent.startedMs, toMs - step.ms));
  trace.kind = step.kind;
  trace.name = step.name;
  trace.synchronous = step.synchronous ?? false;
  trace.atMs = parent.elapsedAt(trace.fromMs);
  trace.parent = parent.openTrace();
  trace.end(step.tag, toMs - trace.fromMs, toMs);
}
