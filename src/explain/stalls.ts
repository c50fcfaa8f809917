import type { Stretch } from '../record/step-record.js';
import type { Observed } from '../record/trace.js';

/** A stretch in which the thread could not serve the timings that were waiting. */
export interface Stall extends Stretch {
  /** The timing whose code ran, where that is known. */
  readonly owner?: Observed | undefined;
  /** Another timing that is just as likely to have run. */
  readonly rival?: Observed | undefined;
  /** The whole turn of the event loop that it is a part of. */
  readonly turn?: Stretch | undefined;
}

/** What held a thread up during a timing. Each list is in order of time. */
export interface Stalls {
  readonly collections: readonly Stall[];
  readonly starved: readonly Stall[];
  readonly holds: readonly Stall[];
}

/** For a timing that was measured by another clock, or while nothing watched. */
export const NO_STALLS: Stalls = { collections: [], starved: [], holds: [] };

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
    const old = stalls[at];
    // A timing that still runs has yet to ask for its own stalls.
    if (old?.owner?.isStopped) stalls[at] = { fromMs: old.fromMs, toMs: old.toMs, turn: old.turn };
  }

  within({ fromMs, toMs }: Stretch): Stall[] {
    const stalls = this.#stalls;
    let first = stalls.length;
    while (first > 0 && stalls[first - 1]!.toMs > fromMs) first--;
    return stalls.slice(first).filter((stall) => stall.fromMs < toMs);
  }
}

/** How much of a stretch some stalls cover. */
export function overlapMs(stalls: readonly Stretch[], { fromMs, toMs }: Stretch): number {
  let ms = 0;
  for (const stall of stalls) {
    ms += Math.max(0, Math.min(toMs, stall.toMs) - Math.max(fromMs, stall.fromMs));
  }
  return ms;
}
