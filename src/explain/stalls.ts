import type { Stretch } from '../record/step-record.js';
import type { Observed } from '../record/trace.js';

/** Whose code ran in a stretch, as far as the starts and stops of timings tell. */
export interface Ownership {
  readonly owner?: Observed | undefined;
  /** Another timing that is just as likely to have run. */
  readonly rival?: Observed | undefined;
  /** The owner is only likely, so a sample that saw no timing's async context overrules it. */
  readonly isGuess?: boolean;
}

/** A stretch in which the thread could not serve the timings that were waiting. */
export interface Stall extends Stretch, Ownership {
  /** The whole turn of the event loop that it is a part of. */
  readonly turn?: Stretch | undefined;
  /** Many short callbacks, of which the owner had most. */
  readonly isCrowd?: boolean;
  /** For a wait for a processor in the middle of work: how long that work ran. */
  readonly workMs?: number;
}

/** What held a thread up during a timing. Each list is in order of time. */
export interface Stalls {
  readonly collections: readonly Stall[];
  readonly starved: readonly Stall[];
  /** The work of turns that were long enough to count as a held event loop. */
  readonly holds: readonly Stall[];
  /** The work of shorter turns, which delays only what ends just after it. */
  readonly busy: readonly Stall[];
}

/** For a timing that was measured by another clock, or while nothing watched. */
export const NO_STALLS: Stalls = { collections: [], starved: [], holds: [], busy: [] };

const KEPT = 2048;
/** An older stall forgets its owner, so that it keeps no request's steps alive. */
const OWNERS_KEPT = 256;

/** The last stalls of one kind. */
export class StallLog {
  readonly #stalls: Stall[] = [];

  add(stall: Stall): void {
    const stalls = this.#stalls;
    if (stalls.push(stall) > KEPT * 1.5) stalls.splice(0, stalls.length - KEPT);
    const at = stalls.length - OWNERS_KEPT;
    const old = at < 0 ? undefined : stalls[at];
    // A timing that still runs has yet to ask for its own stalls.
    if (old?.owner?.isStopped) stalls[at] = { ...old, owner: undefined, rival: undefined };
  }

  within(stretch: Stretch): Stall[] {
    return overlapping(this.#stalls, stretch);
  }
}

/** Of some stretches in order, those that overlap another. */
export function overlapping<Each extends Stretch>(
  all: readonly Each[],
  { fromMs, toMs }: Stretch,
): Each[] {
  return all.slice(
    countWhile(all, (each) => each.toMs <= fromMs),
    countWhile(all, (each) => each.fromMs < toMs),
  );
}

/** A binary search, for a test that holds only for the first few. */
function countWhile<Each>(all: readonly Each[], holds: (each: Each) => boolean): number {
  let [low, high] = [0, all.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (holds(all[middle]!)) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function lengthOf({ fromMs, toMs }: Stretch): number {
  return toMs - fromMs;
}

/** Compares stretches for a sort in order of time. */
export function byStart(a: Stretch, b: Stretch): number {
  return a.fromMs - b.fromMs;
}

/** How much of a stretch some stalls cover. */
export function overlapMs(stalls: readonly Stretch[], { fromMs, toMs }: Stretch): number {
  let ms = 0;
  for (const stall of stalls) {
    ms += Math.max(0, Math.min(toMs, stall.toMs) - Math.max(fromMs, stall.fromMs));
  }
  return ms;
}

/** Turns a reading of the clock into one of a clock that stands still during some stalls. */
export type FreeClock = (atMs: number) => number;

/** The stalls must be in order. */
export function freeClock(stalls: readonly Stretch[]): FreeClock {
  const before = [0];
  for (const stall of stalls) before.push(before.at(-1)! + lengthOf(stall));
  return (atMs) => {
    const begun = countWhile(stalls, ({ fromMs }) => fromMs < atMs);
    return Math.max(atMs, stalls[begun - 1]?.toMs ?? atMs) - before[begun]!;
  };
}
