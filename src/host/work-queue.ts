import { Slicer } from './slicer.js';
import { setImmediate } from './timers.js';
import { reasonOf, warn } from './warn.js';

/** Long work that yields wherever it may be interrupted. */
export type SlicedWork<Result = void> = Generator<void, Result, void>;

/** Does work to its end, without a break. */
export function finish<Result>(work: SlicedWork<Result>): Result {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}

/** Does pieces of work one after another, in slices that leave the event loop free between them. */
export class WorkQueue {
  readonly #clock: { now(): number };
  readonly #queue: SlicedWork<unknown>[] = [];
  /** How many pieces, from the front of the queue, are in the middle of a step. */
  #running = 0;
  #waiting = false;

  constructor(clock: { now(): number }) {
    this.#clock = clock;
  }

  /** The pieces not finished yet. */
  get length(): number {
    return this.#queue.length;
  }

  /** Whether the caller is itself called by a piece of the work, as a listener is. */
  get isRunning(): boolean {
    return this.#running > 0;
  }

  /** Queues work, and does its first slice at once when nothing is before it. */
  add(work: SlicedWork<unknown>): void {
    this.#queue.push(work);
    if (!this.#waiting && !this.isRunning) this.#run(new Slicer(this.#clock));
  }

  /** As `add`, with the outcome. */
  run<Result>(work: SlicedWork<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.add(settle(work, resolve, reject));
    });
  }

  /**
   * Does everything that is queued, now. A listener that ends the agent or the process needs that
   * too, and gets all but the piece that called it. Listeners further down could recurse for ever.
   */
  finishAll(): void {
    if (this.#running < 2) this.#run(undefined);
  }

  #run(slicer: Slicer | undefined): void {
    const at = this.#running++;
    while (this.#queue.length > at && !slicer?.isDue) {
      try {
        if (this.#queue[at]!.next().done) this.#queue.splice(at, 1);
      } catch (error) {
        this.#queue.splice(at, 1);
        warn(`internal error: ${reasonOf(error)}`);
      }
    }
    this.#running--;
    if (this.#queue.length === 0 || this.#waiting || this.isRunning) return;
    this.#waiting = true;
    setImmediate(() => {
      this.#waiting = false;
      this.#run(new Slicer(this.#clock));
    });
  }
}

function* settle<Result>(
  work: SlicedWork<Result>,
  resolve: (result: Result) => void,
  reject: (error: unknown) => void,
): SlicedWork {
  try {
    resolve(yield* work);
  } catch (error) {
    reject(error);
  }
}
