import type { Blame } from './blame.js';
import { HELD_FROM_MS, type PlacedFrame, type Sighting } from './protocol.js';
import type { Sample } from './sample.js';

/** Part of a held stretch, in which one stopwatch, or none, was current. It ends at `toMs`. */
export interface Turn {
  toMs: number;
  owner: object | undefined;
}

/** A stretch in which the event loop had no turn. */
export interface Hold {
  fromMs: number;
  toMs: number;
  turns: Turn[];
}

const MAX_WAITING = 512;
const MAX_SAMPLES = 4096;
/** An owner may hold on to its whole request, so older samples no longer keep it alive. */
const OWNED_MS = 15_000;
/** A look that took this long was held up by a native call. */
const DELAYED_MS = 5;

interface Kept extends Sample {
  owner: object | undefined;
  weakOwner?: WeakRef<object>;
}

/** Joins held stretches to the looks at their stacks, and keeps the latest samples. */
export class Holds {
  #waiting: Hold[] = [];
  #sightings: Sighting[] = [];
  readonly #samples: Kept[] = [];

  constructor(private readonly blame: Blame) {}

  add(hold: Hold): void {
    if (this.#waiting.push(hold) > MAX_WAITING) this.#waiting.shift();
  }

  /** Takes further sightings, with which all up to `untilMs` have come. */
  settle(sightings: Sighting[], untilMs: number): void {
    const all = this.#sightings.concat(sightings);
    for (const hold of this.#waiting) {
      if (hold.toMs <= untilMs) this.#sample(hold, all);
    }
    this.#waiting = this.#waiting.filter(({ toMs }) => toMs > untilMs);
    const keptFromMs = this.#waiting[0]?.fromMs ?? Infinity;
    this.#sightings = all.filter(({ atMs }) => atMs >= keptFromMs);
    this.#samples.splice(0, this.#samples.length - MAX_SAMPLES);
    for (const sample of this.#samples) {
      // At the end of the process, all has come, and nothing needs to be let go.
      if (!sample.owner || sample.toMs > untilMs - OWNED_MS || untilMs === Infinity) continue;
      sample.weakOwner = new WeakRef(sample.owner);
      sample.owner = undefined;
    }
  }

  isWaiting(fromMs: number, toMs: number): boolean {
    return this.#waiting.some((hold) => hold.fromMs < toMs && hold.toMs > fromMs);
  }

  between(fromMs: number, toMs: number): Sample[] {
    const found: Sample[] = [];
    for (let i = this.#samples.length - 1; i >= 0 && this.#samples[i]!.toMs > fromMs; i--) {
      const { weakOwner, ...sample } = this.#samples[i]!;
      if (sample.fromMs >= toMs) continue;
      found.push({
        ...sample,
        owner: sample.owner ?? weakOwner?.deref(),
        fromMs: Math.max(fromMs, sample.fromMs),
        toMs: Math.min(toMs, sample.toMs),
      });
    }
    return found.reverse();
  }

  /** A look speaks only for its own turn, so a victim that runs next is never given the time. */
  #sample(hold: Hold, sightings: Sighting[]): void {
    const inHold = sightings.filter(({ atMs }) => atMs > hold.fromMs && atMs <= hold.toMs);
    let turnFromMs = hold.fromMs;
    let next = 0;
    for (const { toMs: turnToMs, owner } of hold.turns) {
      const first = next;
      while (next < inHold.length && inHold[next]!.atMs <= turnToMs) next++;
      const seen = inHold.slice(first, next);
      let fromMs = Math.max(turnFromMs, reachMs(seen));
      for (const [i, sighting] of seen.entries()) {
        const after = seen[i + 1];
        const toMs = after ? boundaryMs(sighting, after) : turnToMs;
        const blamed = this.blame.of(stackOf(sighting, seen));
        if (toMs > fromMs) this.#samples.push({ fromMs, toMs, ...blamed, owner });
        fromMs = toMs;
      }
      turnFromMs = turnToMs;
    }
  }
}

const isDelayed = ({ atMs, askedMs }: Sighting): boolean => atMs - askedMs >= DELAYED_MS;

/** How far back the looks of a turn speak. They say nothing of a time when the process was paused. */
function reachMs(turn: Sighting[]): number {
  const firstAsked = turn.find(({ isOnTime }) => isOnTime !== undefined);
  return firstAsked?.isOnTime || !turn[0] ? -Infinity : turn[0].askedMs - HELD_FROM_MS;
}

/** The time between two looks is halved, but all of a delay belongs to the look that it held up. */
function boundaryMs(earlier: Sighting, later: Sighting): number {
  return Math.max(earlier.atMs, (earlier.atMs + later.askedMs) / 2);
}

/**
 * A delayed look is taken after the native call, often on entering the next function, which has
 * then done nothing yet. So its innermost function counts only if another look confirms it.
 */
function stackOf(sighting: Sighting, turn: Sighting[]): readonly PlacedFrame[] {
  const { stack, askedMs, atMs } = sighting;
  if (!isDelayed(sighting)) return stack;
  const exact = turn.filter((each) => !isDelayed(each));
  const during = exact.find((each) => each.atMs > askedMs && each.atMs < atMs);
  if (during) return during.stack;
  const { name, file, line, isOwn } = stack[0]!;
  const isSame = (frame: PlacedFrame): boolean =>
    frame.line === line && frame.name === name && frame.file === file;
  const isDoubtful = isOwn && !exact.some((each) => each.stack.some(isSame));
  return isDoubtful && stack.some((frame, i) => i > 0 && frame.isOwn) ? stack.slice(1) : stack;
}
