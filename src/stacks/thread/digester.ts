import type { Profiler, Runtime } from 'node:inspector';
import { type Digest, HELD_FROM_MS, type Sighting } from '../protocol.js';
import type { FrameResolver } from './frames.js';

/** A sample that the watchdog asked for. V8 took it between `fromUs` and `toUs` of its own clock. */
interface Ask {
  askedMs: number;
  isOnTime: boolean;
  fromUs: number;
  toUs: number;
}

/** More asks or held stretches than this never wait for a window to close. */
const MAX_KEPT = 4096;
const MAX_TICKS = 16;
/** The profiler's entries for time outside JavaScript. They say nothing of the app's code. */
const NO_CODE = new Set(['(root)', '(program)', '(idle)', '(garbage collector)']);

/** Picks the samples of held stretches out of the profile of a window. */
export class Digester {
  #asks: Ask[] = [];
  #held: { fromMs: number; toMs: number }[] = [];
  /** What to add to the profiler's milliseconds to get the system clock's. */
  #shiftMs: number;

  constructor(
    private readonly frames: FrameResolver,
    originMs: number,
  ) {
    this.#shiftMs = -originMs;
  }

  noteAsk(
    askedMs: number,
    isOnTime: boolean,
    answeredMs: number,
    { startTime, endTime }: Profiler.Profile,
  ): void {
    // On Linux the profiler shares the clock of `process.hrtime`. Elsewhere it may have another.
    const endMs = endTime / 1000 + this.#shiftMs;
    if (endMs < askedMs - 1 || endMs > answeredMs + 1) this.#shiftMs += answeredMs - endMs;
    this.#asks.push({ askedMs, isOnTime, fromUs: startTime, toUs: endTime });
    if (this.#asks.length > MAX_KEPT) this.#asks.shift();
  }

  noteHeld(fromMs: number, toMs: number): void {
    const last = this.#held.at(-1);
    if (last?.fromMs === fromMs) last.toMs = toMs;
    else if (this.#held.push({ fromMs, toMs }) > MAX_KEPT) this.#held.shift();
  }

  digest(title: string, profile: Profiler.Profile): Digest {
    const stackOf = stacksOf(profile);
    const seen: (Omit<Sighting, 'stack'> & { node: number })[] = [];
    const ticksMs: number[] = [];
    let atUs = profile.startTime;
    for (const [i, node] of (profile.samples ?? []).entries()) {
      atUs += profile.timeDeltas?.[i] ?? 0;
      const atMs = atUs / 1000 + this.#shiftMs;
      const ask = this.#asks.find(({ fromUs, toUs }) => fromUs <= atUs && atUs <= toUs);
      if (!ask) ticksMs.push(atMs);
      if (!ask && !this.#wasHeld(atMs)) continue;
      seen.push({ atMs, askedMs: ask?.askedMs ?? atMs, isOnTime: ask?.isOnTime, node });
    }

    const nodes = [...new Set(seen.map(({ node }) => node))];
    const stacks = this.frames.resolve(nodes.map(stackOf));
    const sightings: Sighting[] = seen
      .map(({ node, ...times }) => ({ ...times, stack: stacks[nodes.indexOf(node)]! }))
      .filter(({ stack }) => stack.length > 0)
      .sort((a, b) => a.atMs - b.atMs);
    return { title, sightings, ticksMs: ticksMs.sort((a, b) => a - b).slice(-MAX_TICKS) };
  }

  /** Windows close in the order of their opening, so no later one has samples before this one. */
  forgetBefore({ startTime }: Profiler.Profile): void {
    const startMs = startTime / 1000 + this.#shiftMs;
    this.#asks = this.#asks.filter(({ toUs }) => toUs >= startTime);
    this.#held = this.#held.filter(({ toMs }) => toMs + HELD_FROM_MS >= startMs);
  }

  #wasHeld(atMs: number): boolean {
    return this.#held.some(({ fromMs, toMs }) => fromMs <= atMs && atMs <= toMs + HELD_FROM_MS);
  }
}

/** Gives a function from a node's id to its stack, the innermost function first. */
function stacksOf({ nodes }: Profiler.Profile): (id: number) => Runtime.CallFrame[] {
  const frames = new Map(nodes.map(({ id, callFrame }) => [id, callFrame]));
  const parents = new Map(nodes.flatMap(({ id, children = [] }) => children.map((c) => [c, id])));
  return (id: number): Runtime.CallFrame[] => {
    const stack: Runtime.CallFrame[] = [];
    for (let at: number | undefined = id; at !== undefined; at = parents.get(at)) {
      const frame = frames.get(at);
      if (frame && !NO_CODE.has(frame.functionName)) stack.push(frame);
    }
    return stack;
  };
}
