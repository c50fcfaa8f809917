import { performance } from 'node:perf_hooks';
import { nextTurn } from './timers.js';

/** The longest that work holds the event loop, give or take one step. */
const SLICE_MS = 2;

/** Says when long work must give the event loop a turn. A `WorkQueue` adds an order to that. */
export class Slicer {
  #deadlineMs: number;

  constructor(private readonly clock: { now(): number } = performance) {
    this.#deadlineMs = clock.now() + SLICE_MS;
  }

  get isDue(): boolean {
    return this.clock.now() >= this.#deadlineMs;
  }

  async rest(): Promise<void> {
    await nextTurn();
    this.#deadlineMs = this.clock.now() + SLICE_MS;
  }

  async finish<Result>(work: Generator<void, Result, void>): Promise<Result> {
    for (;;) {
      const step = work.next();
      if (step.done) return step.value;
      if (this.isDue) await this.rest();
    }
  }
}
