import { type Cause, workOf } from '../explain/cause.js';
import type { Holders } from '../explain/divide.js';
import { rootAt, runningTagOf } from '../explain/owners.js';
import { type Ownership, overlapMs, overlapping, type Stall } from '../explain/stalls.js';
import type { Stretch } from '../record/step-record.js';
import type { Observed } from '../record/trace.js';
import { type Sample, stackLines } from '../stacks/sample.js';

/** The frames that a cause keeps. */
const MAX_FRAMES = 16;
/** Samples that cover this share of a hold stand for all of it. */
const MIN_COVERAGE = 0.3;

/** Equal stacks are one array, so the many victims of a hold share its lines. */
const linesByStack = new WeakMap<object, string[]>();

function linesOf({ stack }: Sample): string[] {
  if (!linesByStack.has(stack)) linesByStack.set(stack, stackLines(stack.slice(0, MAX_FRAMES)));
  return linesByStack.get(stack)!;
}

/** Names those who held the event loop from the watch's evidence, and from any samples. */
export class SampledHolders implements Holders {
  constructor(
    /** The timing and those that it is a step of. */
    private readonly family: readonly Observed[],
    private readonly samples: readonly Sample[],
  ) {}

  isOwn(owner: Observed | undefined): boolean {
    return owner !== undefined && this.family.includes(owner);
  }

  isKnown(hold: Stall, part: Stretch): boolean {
    return (
      hold.owner !== undefined || overlapping(this.samples, part).some(({ culprit }) => culprit)
    );
  }

  causesOf(hold: Stall, part: Stretch): Cause[] {
    const ms = part.toMs - part.fromMs;
    const samples = overlapping(this.samples, part);
    const coveredMs = overlapMs(samples, part);
    const scale = coveredMs >= ms * MIN_COVERAGE ? ms / coveredMs : 1;
    const causes = samples.map((sample): Cause => {
      const seen = sample.owner && rootAt(sample.owner as Observed, sample.fromMs);
      const whose = this.#whose(seen ? { owner: seen } : hold.isGuess ? {} : hold);
      const sampleMs = overlapMs([sample], part) * scale;
      if (whose.kind === 'other') return { ...whose, ms: sampleMs };
      const stack = linesOf(sample);
      return { ...whose, ...sample.culprit, ms: sampleMs, ...(stack.length > 0 && { stack }) };
    });
    return [...causes, { ...this.#whose(hold), ms: ms - coveredMs * scale }];
  }

  #whose({ owner, rival }: Ownership): Omit<Cause, 'ms'> {
    if (rival) return { kind: this.isOwn(owner) || this.isOwn(rival) ? 'other' : 'blocked' };
    if (this.isOwn(owner)) return { kind: 'code' };
    if (!owner) return { kind: 'blocked' };
    const byId = owner.trace?.entryId;
    return { kind: 'blocked', by: workOf(runningTagOf(owner)), ...(byId && { byId }) };
  }
}
