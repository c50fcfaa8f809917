import { setImmediate } from './timers.js';
import { reasonOf, warn } from './warn.js';

/** Long work that yields wherever it may be interrupted. */
export type Work<Result = void> = Generator<void, Result, void>;

/** The longest that work holds the event loop, give or take one step. */
export const SLICE_MS = 2;

/** Does work to its end, without a break. */
export function finish<Result>(work: Work<Result>): Result {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}

/** Does pieces of work one after another, in slices that leave the event loop free between them. */
export class WorkQueue {
  readonly #clock: { now(): number };
  readonly #queue: Work<unknown>[] = [];
  #running = false;
  #waiting = false;

  constructor(clock: { now(): number }) {
    this.#clock = clock;
  }

  /** The pieces not finished yet. */
  get length(): number {
    return this.#queue.length;
  }

  /** Queues work, and does its first slice at once when nothing is before it. */
  add(work: Work<unknown>): void {
    this.#queue.push(work);
    if (!this.#waiting) this.#run(SLICE_MS);
  }

  /** As `add`, with the outcome. */
  run<Result>(work: Work<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.add(settle(work, resolve, reject));
    });
  }

  /** Does everything that is queued, now. */
  finishAll(): void {
    this.#run(Infinity);
  }

  #run(budgetMs: number): void {
    // A listener that the work calls may queue more.
    if (this.#running) return;
    this.#running = true;
    const deadline = this.#clock.now() + budgetMs;
    while (this.#queue.length > 0 && this.#clock.now() < deadline) {
      try {
        if (this.#queue[0]!.next().done) this.#queue.shift();
      } catch (error) {
        this.#queue.shift();
        warn(`internal error: ${reasonOf(error)}`);
      }
    }
    this.#running = false;
    if (this.#queue.length === 0 || this.#waiting) return;
    this.#waiting = true;
    setImmediate(() => {
      this.#waiting = false;
      this.#run(SLICE_MS);
    });
  }
}

function* settle<Result>(
  work: Work<Result>,
  resolve: (result: Result) => void,
  reject: (error: unknown) => void,
): Work {
  try {
    resolve(yield* work);
  } catch (error) {
    reject(error);
  }
}
