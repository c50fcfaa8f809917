import { performance } from 'node:perf_hooks';
import { nextTurn } from './timers.js';
import { SLICE_MS, type SlicedWork } from './work-queue.js';

/** Gives the event loop a turn after each slice of asynchronous work. */
export class Slicer {
  #deadlineMs = performance.now() + SLICE_MS;

  get isDue(): boolean {
    return performance.now() >= this.#deadlineMs;
  }

  async rest(): Promise<void> {
    await nextTurn();
    this.#deadlineMs = performance.now() + SLICE_MS;
  }

  async finish<Result>(work: SlicedWork<Result>): Promise<Result> {
    for (;;) {
      const step = work.next();
      if (step.done) return step.value;
      if (this.isDue) await this.rest();
    }
  }
}
