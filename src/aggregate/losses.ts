/** Why something was dropped: a bad duration, a full ring, the slow log's cap, or a failing output. */
export const DROP_REASONS = ['invalid', 'queue_full', 'slow_rate_cap', 'output', 'merge'] as const;
export type DropReason = (typeof DROP_REASONS)[number];

/** What is counted: the things dropped for each reason, and the errors of outputs and listeners. */
export type LossKind = DropReason | 'outputErrors';
export type LossCounts = Record<LossKind, number>;

/** A logger's counters of its own troubles. They only go up, and a reset leaves them. */
export class Losses {
  readonly #counts: LossCounts = {
    invalid: 0,
    queue_full: 0,
    slow_rate_cap: 0,
    output: 0,
    merge: 0,
    outputErrors: 0,
  };

  add(kind: LossKind, count = 1): void {
    if (count > 0) this.#counts[kind] += count;
  }

  /** Adds the counts of another process. */
  addAll(counts: Partial<LossCounts>): void {
    for (const [kind, count] of Object.entries(counts)) this.add(kind as LossKind, count);
  }

  /** Catches up with counts that were saved earlier. */
  raiseTo(counts: Partial<LossCounts>): void {
    for (const [kind, count] of Object.entries(counts)) {
      this.add(kind as LossKind, count - this.of(kind as LossKind));
    }
  }

  of(kind: LossKind): number {
    return this.#counts[kind];
  }

  counts(): LossCounts {
    return { ...this.#counts };
  }
}
