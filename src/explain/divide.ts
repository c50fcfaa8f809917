import { CriticalPath, type Piece, type WaitedFor } from '../record/critical-path.js';
import type { Share, StepRecord, Stretch } from '../record/step-record.js';
import type { Observed } from '../record/trace.js';
import type { Cause } from './cause.js';
import type { Stall, Stalls } from './stalls.js';

/** Says who held the event loop, from the point of view of one timing. */
export interface Holders {
  isOwn(owner: Observed | undefined): boolean;
  /** Whether the app's own code or any timing is known to have run in a part of a hold. */
  isKnown(hold: Stall, part: Stretch): boolean;
  causesOf(hold: Stall, part: Stretch): Cause[];
}

/** What is known about one timing. */
export interface Evidence {
  readonly record: StepRecord;
  readonly stalls: Stalls;
  readonly holders: Holders;
  readonly waitedFor: WaitedFor;
}

/** A timing's causes in no order, and the steps that outlived it. */
export interface Division {
  readonly causes: Cause[];
  readonly outliving: readonly Share[];
}

/** A part of a piece that no stall has taken yet. */
interface Part extends Stretch {
  readonly piece: Piece;
}

/** The causes that an entry keeps. The time of the smallest others is `other`. */
const MAX_CAUSES = 12;
/** A shorter stall explains nothing. */
const MIN_STALL_MS = 1;
/** A step that goes on for this long after a hold, and for longer than the hold, was not delayed. */
const OUTLASTS_FROM_MS = 50;
/** A query that lasts through this many holds of unknown work is slow itself, or is that work. */
const MANY_TURNS = 3;

/** Gives each moment of a timing to one cause. The causes add up to `durationMs`. */
export function divide(evidence: Evidence, durationMs: number): Division {
  const { record, stalls, holders } = evidence;
  const path = new CriticalPath(record, evidence.waitedFor);
  const sums = new CauseSums();
  const waits = (record.waits ?? []).toSorted((a, b) => a.fromMs - b.fromMs);
  let parts: Part[] = path.pieces
    .map((piece) => ({ fromMs: piece.fromMs, toMs: piece.toMs, piece }))
    .sort((a, b) => a.fromMs - b.fromMs);

  const pauses = waits.filter(({ name }) => name === 'pause');
  parts = overlay(parts, pauses, () => true);
  parts = overlay(parts, stalls.starved, (stall, part) => {
    const delayed = holders.isOwn(stall.owner) || !outlasts(part.piece, stall, 5);
    return delayed && sums.add({ kind: 'starved', ms: lengthOf(part) });
  });
  parts = overlay(parts, stalls.collections, (stall, part) => {
    return !wasElsewhere(part.piece, stall) && sums.add({ kind: 'gc', ms: lengthOf(part) });
  });
  const longQueries = longQueriesOf(path.pieces, stalls.holds, holders);
  parts = overlay(parts, stalls.holds, (hold, part) => {
    const { piece } = part;
    if ((piece.step ?? piece.folded)?.synchronous || wasElsewhere(piece, hold)) return false;
    if (longQueries.has(piece) && !holders.isKnown(hold, part)) return false;
    for (const cause of holders.causesOf(hold, part)) sums.add(cause);
    return true;
  });
  parts = overlay(parts, waits, ({ name }, part) => {
    const isExplained = part.piece.step !== undefined || part.piece.folded !== undefined;
    return !isExplained && sums.add({ kind: 'client', name, ms: lengthOf(part) });
  });
  for (const part of parts) path.credit(part.piece, lengthOf(part));
  for (const share of path.shares) sums.add(share);
  return { causes: sums.list(record.ms, durationMs), outliving: [...path.outliving] };
}

function lengthOf({ fromMs, toMs }: Stretch): number {
  return toMs - fromMs;
}

function outlasts(piece: Stretch, stall: Stall, minMs: number): boolean {
  const whole = stall.turn ?? stall;
  return piece.toMs - whole.toMs > Math.max(minMs, lengthOf(whole));
}

/** Whether the answer to a query or a call was still far off when a stall ended. */
function wasElsewhere({ step }: Piece, stall: Stall): boolean {
  return step !== undefined && !step.synchronous && outlasts(step, stall, OUTLASTS_FROM_MS);
}

/** A driver that parses a large result holds the loop again and again, outside any timing's code. */
function longQueriesOf(pieces: Piece[], holds: readonly Stall[], holders: Holders): Set<Piece> {
  const unknown = holds.filter((hold) => lengthOf(hold) >= 5 && !holders.isKnown(hold, hold));
  if (unknown.length < MANY_TURNS) return new Set();
  const isLong = ({ step }: Piece): boolean => {
    if (step?.kind !== 'query') return false;
    const inside = unknown.filter((hold) => hold.toMs > step.fromMs && hold.fromMs < step.toMs);
    return new Set(inside.map(({ turn }) => turn)).size >= MANY_TURNS;
  };
  return new Set(pieces.filter(isLong));
}

/** Offers `take` each overlap of a part and a cut, and gives the rest. Both lists are in order. */
function overlay<Cut extends Stretch>(
  parts: Part[],
  cuts: readonly Cut[],
  take: (cut: Cut, part: Part) => boolean,
): Part[] {
  if (cuts.length === 0) return parts;
  const rest: Part[] = [];
  let first = 0;
  for (const { piece, fromMs: startMs, toMs: endMs } of parts) {
    while (first < cuts.length && cuts[first]!.toMs <= startMs) first++;
    let atMs = startMs;
    for (let i = first; i < cuts.length && cuts[i]!.fromMs < endMs; i++) {
      const cut = cuts[i]!;
      const fromMs = Math.max(atMs, cut.fromMs);
      const toMs = Math.min(endMs, cut.toMs);
      if (!(toMs > fromMs) || !take(cut, { piece, fromMs, toMs })) continue;
      if (fromMs > atMs) rest.push({ piece, fromMs: atMs, toMs: fromMs });
      atMs = toMs;
    }
    if (atMs < endMs) rest.push({ piece, fromMs: atMs, toMs: endMs });
  }
  return rest;
}

/** Adds up like causes. Each keeps the stack and the culprit's entry that took most of its time. */
class CauseSums {
  readonly #sums = new Map<string, { ms: number; forms: Map<string, Cause> }>();

  add(cause: Cause): true {
    if (!(cause.ms > 1e-9) || cause.kind === 'other') return true;
    const key = [cause.kind, cause.name, cause.at, cause.by].join('\n');
    const sum = this.#sums.get(key) ?? { ms: 0, forms: new Map<string, Cause>() };
    this.#sums.set(key, sum);
    sum.ms += cause.ms;
    const form = `${cause.byId} ${cause.stack}`;
    sum.forms.set(form, { ...cause, ms: cause.ms + (sum.forms.get(form)?.ms ?? 0) });
    return true;
  }

  /** `durationMs` is less than `totalMs` where one stop recorded several timings. */
  list(totalMs: number, durationMs: number): Cause[] {
    const kept = [...this.#sums.values()]
      .map(({ ms, forms }) => ({
        ...[...forms.values()].reduce((a, b) => (b.ms > a.ms ? b : a)),
        ms,
      }))
      .filter(({ ms, count }) => count !== undefined || ms >= MIN_STALL_MS)
      .sort((a, b) => b.ms - a.ms)
      .slice(0, MAX_CAUSES - 1);
    const knownMs = kept.reduce((sum, { ms }) => sum + ms, 0);
    // More is known than was measured only when pauses were too many to keep.
    const scale = durationMs / Math.max(totalMs, knownMs);
    const causes: Cause[] = kept.map((cause) => ({ ...cause, ms: cause.ms * scale }));
    const otherMs = kept.length > 0 ? durationMs - knownMs * scale : durationMs;
    if (otherMs > 1e-6 || kept.length === 0) causes.push({ kind: 'other', ms: otherMs });
    return causes;
  }
}
