import type { Trial } from './protocol.js';
import { sum } from './scoring/statistics.js';
import type { Settings } from './settings.js';

/** A guess at what a fork costs beyond its iterations, until one has been seen. */
const FIRST_OVERHEAD_MS = 150;

/** The planned time of the iterations that a fork has left after finishing so many. */
export function plannedMsAfter(settings: Settings, finished: number): number {
  const warmups = Math.max(0, settings.warmupIterations - finished);
  const measured = settings.warmupIterations + settings.iterations - finished - warmups;
  return warmups * settings.warmupTimeMs + measured * settings.timeMs;
}

/** Estimates the rest of a run from its plan and from how far the forks so far overran theirs. */
export class TimeLeft {
  readonly #forksLeft: Map<Trial, number>;
  readonly #overheadsMs: number[] = [];

  constructor(trials: readonly Trial[]) {
    this.#forksLeft = new Map(
      trials.map((trial) => [trial, trial.settings.warmupForks + trial.settings.forks]),
    );
  }

  /** Notes that a fork of the trial has finished. */
  forkEnded(trial: Trial, elapsedMs: number): void {
    this.#forksLeft.set(trial, this.#forksLeft.get(trial)! - 1);
    this.#overheadsMs.push(Math.max(0, elapsedMs - plannedMsAfter(trial.settings, 0)));
  }

  /** Drops a trial, whether it finished or failed. */
  trialEnded(trial: Trial): void {
    this.#forksLeft.delete(trial);
  }

  /** The time left when the running fork of this trial has finished so many iterations. */
  remainingMs(running: Trial, finished: number): number {
    const seen = this.#overheadsMs;
    const overheadMs = seen.length > 0 ? sum(seen) / seen.length : FIRST_OVERHEAD_MS;
    let totalMs = plannedMsAfter(running.settings, finished) + (finished === 0 ? overheadMs : 0);
    for (const [trial, forks] of this.#forksLeft) {
      const waiting = trial === running ? forks - 1 : forks;
      totalMs += waiting * (plannedMsAfter(trial.settings, 0) + overheadMs);
    }
    return totalMs;
  }
}
