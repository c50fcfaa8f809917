import type { Observed } from '../record/trace.js';
import { tagText } from '../text/bounded.js';

/** A running stopwatch's tag, or what its instrumentation knows better. */
export function runningTagOf(stopWatch: Observed): string {
  const namer = stopWatch.isStopped ? undefined : stopWatch.trace?.namer;
  return tagText(namer?.runningTag() ?? stopWatch.tag);
}

/** The tag that a stopwatch will probably end with. A request that still runs lacks its status. */
export function likelyTagOf(stopWatch: Observed): string {
  const tag = runningTagOf(stopWatch);
  return !stopWatch.isStopped && stopWatch.trace?.namer ? `${tag} 200` : tag;
}

/** The outermost timing that a stopwatch was a step of at some time, if it ran then. */
export function rootAt(stopWatch: Observed, atMs: number): Observed | undefined {
  let root: Observed | undefined;
  let at: Observed | undefined = stopWatch;
  for (let depth = 0; at && depth < 32; at = at.trace?.parent?.owner, depth++) {
    const endMs = at.trace?.toMs ?? at.startedMs + at.elapsedMs;
    if (!at.isStopped || !(endMs <= atMs)) root = at;
  }
  return root;
}
