import { CriticalPath, type Piece, type WaitedFor } from '../record/critical-path.js';
import type { Share, StepRecord, Stretch } from '../record/step-record.js';
import type { Observed } from '../record/trace.js';
import { type Cause, isRepeated } from './cause.js';
import { CauseSums } from './cause-sums.js';
import { byStart, type FreeClock, freeClock, lengthOf, type Stall, type Stalls } from './stalls.js';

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
  /** Whether the timing has many more of these steps than is usual. */
  readonly hasMultiplied: (share: Share) => boolean;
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

/** A step that goes on for this long after a stall, and for longer than the stall, was not delayed. */
const OUTLASTS_HOLD_MS = 50;
const OUTLASTS_MOMENT_MS = 5;
/** A query that lasts through this many holds of unknown work is slow itself, or is that work. */
const MANY_TURNS = 6;
const SOME_TURNS = 3;
/** An N+1 whose queries took less than this share of its wait for the pool did not fill it. */
const OWN_SHARE_OF_WAIT = 0.2;

/**
 * Gives each moment of a timing to one cause. The causes add up to `durationMs`.
 *
 * The critical path says which step the timing waited for at each moment. Each kind of stall then
 * takes the moments in which it delayed that step, and the steps keep the rest.
 */
export function divide(evidence: Evidence, durationMs: number): Division {
  const { record, stalls, holders } = evidence;
  const path = new CriticalPath(record, evidence.waitedFor);
  const sums = new CauseSums();
  const waits = (record.waits ?? []).toSorted(byStart);
  const freeMs = freeClock([...stalls.holds, ...stalls.starved].sort(byStart));
  const longQueries = longQueriesOf(path.pieces, evidence, freeMs);

  /** Whether the answer to a query or a call was still far off when a stall ended. */
  const wasElsewhere = ({ step }: Piece, stall: Stall): boolean =>
    step !== undefined && !step.synchronous && outlasts(step, stall, OUTLASTS_HOLD_MS, freeMs);
  /** Each query of an N+1 meets small delays, which the timing would not have without them. */
  const absorbs = (piece: Piece, stall: Stall): boolean => {
    const share = lengthOf(stall) < OUTLASTS_HOLD_MS ? path.mainShareOf(piece) : undefined;
    return share !== undefined && evidence.hasMultiplied(share);
  };
  const delays = (stall: Stall, { piece }: Part): boolean =>
    !absorbs(piece, stall) &&
    !longQueries.has(piece) &&
    (holders.isOwn(stall.owner) || !outlasts(piece, stall, OUTLASTS_MOMENT_MS, freeMs));
  const takeWork = (work: Stall, part: Part): boolean => {
    const { piece } = part;
    if ((piece.step ?? piece.folded)?.synchronous || wasElsewhere(piece, work)) return false;
    // Many short runs among a timing's steps are the cost of those steps.
    if (work.isCrowd && holders.isOwn(work.owner) && path.mainShareOf(piece)) return false;
    if (longQueries.has(piece) && !holders.isKnown(work, part)) return false;
    for (const cause of holders.causesOf(work, part)) sums.add(cause);
    return true;
  };

  let parts: Part[] = path.pieces
    .map((piece) => ({ fromMs: piece.fromMs, toMs: piece.toMs, piece }))
    .sort(byStart);
  const pauses = waits.filter(({ name }) => name === 'pause');
  parts = overlay(parts, pauses, () => true);
  parts = overlay(parts, stalls.starved, (stall, part) => {
    return delays(stall, part) && sums.add({ kind: 'starved', ms: lengthOf(part) });
  });
  parts = overlay(parts, stalls.collections, (stall, part) => {
    return !wasElsewhere(part.piece, stall) && sums.add({ kind: 'gc', ms: lengthOf(part) });
  });
  parts = overlay(parts, stalls.holds, takeWork);
  parts = overlay(parts, stalls.busy, (work, part) => delays(work, part) && takeWork(work, part));
  parts = overlay(parts, waits, ({ name }, part) => {
    const isExplained = part.piece.step !== undefined || part.piece.folded !== undefined;
    return !isExplained && sums.add({ kind: 'client', name, ms: lengthOf(part) });
  });
  for (const part of parts) path.credit(part.piece, lengthOf(part));
  if (path.fillsPool) movePoolToQueries(path.shares);
  for (const share of path.shares) sums.add(share);
  return { causes: sums.list(record.ms, durationMs), outliving: [...path.outliving] };
}

/** Where several requests make an N+1 at once, each also waits for the queries of the others. */
function movePoolToQueries(shares: readonly Share[]): void {
  const queries = shares.filter((share) => share.kind === 'query' && isRepeated(share));
  const queriesMs = queries.reduce((sum, { ms }) => sum + ms, 0);
  for (const pool of shares) {
    if (pool.kind !== 'pool' || !(queriesMs > pool.ms * OWN_SHARE_OF_WAIT)) continue;
    const scale = 1 + pool.ms / queries.reduce((sum, { ms }) => sum + ms, 0);
    for (const query of queries) query.ms *= scale;
    pool.ms = 0;
  }
}

/** Only time in which the loop was free counts, as one stall after another delays a step too. */
function outlasts(piece: Stretch, stall: Stall, minMs: number, freeMs: FreeClock): boolean {
  const whole = stall.turn ?? { fromMs: stall.fromMs, toMs: stall.toMs + (stall.workMs ?? 0) };
  return freeMs(piece.toMs) - freeMs(whole.toMs) > Math.max(minMs, lengthOf(whole));
}

/**
 * A driver that parses a large result holds the loop again and again, outside any timing's code.
 * The queries that it delays are over within a turn or two, and have hardly any time of their own.
 */
function longQueriesOf(
  pieces: Piece[],
  { stalls, holders }: Evidence,
  freeMs: FreeClock,
): Set<Piece> {
  const unknown = stalls.holds.filter(
    (hold) => hold.turn && !hold.isCrowd && !holders.isKnown(hold, hold),
  );
  if (unknown.length < SOME_TURNS) return new Set();
  const isLong = ({ step }: Piece): boolean => {
    if (step?.kind !== 'query') return false;
    const inside = unknown.filter((hold) => hold.toMs > step.fromMs && hold.fromMs < step.toMs);
    const isSlowItself = freeMs(step.toMs) - freeMs(step.fromMs) >= OUTLASTS_HOLD_MS;
    return new Set(inside.map(({ turn }) => turn)).size >= (isSlowItself ? SOME_TURNS : MANY_TURNS);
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
