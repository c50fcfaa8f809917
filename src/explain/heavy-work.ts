import { likelyTagOf } from './owners.js';
import { byStart, lengthOf, type Stall, type Stalls } from './stalls.js';

/** Work that runs this long in one go is at fault, however long it also waited for a processor. */
const HEAVY_MS = 200;
/** So is work that runs for twice as long as its whole timing usually takes, and this much more. */
const GREW_BY_MS = 25;
/** A timing that takes up to this many times its usual duration is as slow as ever. */
const AS_EVER = 1.5;

/**
 * On a crowded machine, all work waits for a processor in proportion to its length. Where the
 * length is the fault, this counts the wait as part of the hold, so that the code is still named.
 */
export function withHeavyWork(stalls: Stalls): Stalls {
  const heavy = new Set(stalls.starved.filter(interruptsHeavyWork));
  if (heavy.size === 0) return stalls;
  return {
    ...stalls,
    starved: stalls.starved.filter((wait) => !heavy.has(wait)),
    holds: [...stalls.holds, ...heavy].sort(byStart),
  };
}

function interruptsHeavyWork(wait: Stall): boolean {
  const { owner, workMs = 0 } = wait;
  if (workMs < GREW_BY_MS) return false;
  const usualMs = owner?.observer?.usualMs(likelyTagOf(owner));
  if (usualMs === undefined) return workMs >= HEAVY_MS;
  if (workMs >= 2 * usualMs + GREW_BY_MS) return true;
  return workMs >= HEAVY_MS && workMs + lengthOf(wait) <= AS_EVER * usualMs;
}
