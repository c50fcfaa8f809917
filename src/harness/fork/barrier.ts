const ARRIVED = 0;
const AWAKE = 1;
const FINISHED = 2;

/** Keeps the threads of a fork in step. The counters only rise, so none has to be reset. */
export class Barrier {
  readonly #counters: Int32Array;
  readonly #threads: number;
  #meetings = 0;
  #iterations = 0;

  /** The memory that the barriers of all threads share. */
  static allocate(): SharedArrayBuffer {
    return new SharedArrayBuffer(3 * Int32Array.BYTES_PER_ELEMENT);
  }

  constructor(memory: SharedArrayBuffer, threads: number) {
    this.#counters = new Int32Array(memory);
    this.#threads = threads;
  }

  /** Blocks until every thread has called it. */
  meet(): void {
    const target = ++this.#meetings * this.#threads;
    let arrived = Atomics.add(this.#counters, ARRIVED, 1) + 1;
    if (arrived === target) Atomics.notify(this.#counters, ARRIVED);
    while (arrived < target) {
      Atomics.wait(this.#counters, ARRIVED, arrived);
      arrived = Atomics.load(this.#counters, ARRIVED);
    }
  }

  /** Returns in all threads at once. They spin at the end, because each wakes at its own pace. */
  startIteration(): void {
    this.meet();
    const target = ++this.#iterations * this.#threads;
    Atomics.add(this.#counters, AWAKE, 1);
    while (Atomics.load(this.#counters, AWAKE) < target);
  }

  /** Says that this thread has its measurement. */
  finishIteration(): void {
    Atomics.add(this.#counters, FINISHED, 1);
  }

  /** Whether every thread has its measurement of the current iteration. */
  get allFinished(): boolean {
    return Atomics.load(this.#counters, FINISHED) >= this.#iterations * this.#threads;
  }
}
