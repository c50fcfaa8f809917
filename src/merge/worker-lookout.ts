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
    const startedAtMs = this.#startedAtMs;
    const isStarting = startedAtMs !== undefined && systemClock.now() - startedAtMs < STARTING_MS;
    const delayMs = isStarting ? SOON_MS : startedAtMs === undefined ? SELDOM_MS : LATER_MS;
    this.#cancel?.();
    this.#cancel = systemClock.schedule(this.look, delayMs);
  }

  close(): void {
    this.#cancel?.();
    for (const name of CHANNELS) unsubscribe(name, this.#onStart);
  }

  readonly #onStart = (): void => {
    const isLookingSoon = systemClock.now() - (this.#startedAtMs ?? -Infinity) < STARTING_MS;
    this.#startedAtMs = systemClock.now();
    // Processes that start in quick succession must not put the look off for ever.
    if (!isLookingSoon) this.wait();
  };
}
