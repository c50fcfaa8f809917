import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { systemClock } from '../host/clock.js';

const CHANNELS = ['child_process', 'worker_threads'];
/** A new worker usually loads the agent as it starts. */
const SOON_MS = 250;
const STARTING_MS = 10_000;
/** For one that loads it later. It waits two seconds for its owner. */
const LATER_MS = 1500;
/** For a worker that was started before the agent. */
const SELDOM_MS = 10_000;

/** Times a main thread's looks for workers that have joined, so that a lone process is seldom woken. */
export class WorkerLookout {
  #startedAtMs: number | undefined;
  #cancel: (() => void) | undefined;

  constructor(private readonly look: () => void) {
    for (const name of CHANNELS) subscribe(name, this.#onStart);
  }

  /** Schedules the next look. */
  wait(): void {
    const otherwiseMs = this.#startedAtMs === undefined ? SELDOM_MS : LATER_MS;
    const delayMs = this.#isStarting() ? SOON_MS : otherwiseMs;
    this.#cancel?.();
    this.#cancel = systemClock.schedule(this.look, delayMs);
  }

  close(): void {
    this.#cancel?.();
    for (const name of CHANNELS) unsubscribe(name, this.#onStart);
  }

  #isStarting(): boolean {
    return systemClock.now() - (this.#startedAtMs ?? -Infinity) < STARTING_MS;
  }

  readonly #onStart = (): void => {
    const isLookingSoon = this.#isStarting();
    this.#startedAtMs = systemClock.now();
    // Processes that start in quick succession must not put the look off for ever.
    if (!isLookingSoon) this.wait();
  };
}
