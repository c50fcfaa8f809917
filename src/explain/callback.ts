import { storedStopWatch } from '../record/current.js';
import type { Moment, Observed } from '../record/trace.js';
import type { Ownership } from './stalls.js';

/** Two are enough to know that the owner is in doubt, and a few more survive the ends of some. */
const MAX_AWAKE = 8;

/** The timings whose code may be running, from what has been seen in the current callback. */
export class Callback {
  /** The timing that is most likely to be running. */
  running: Observed | undefined;
  /** Those whose queries or calls have ended in this callback, and that do not wait again yet. */
  readonly #awake: Observed[] = [];

  see(timing: Observed, moment: Moment): void {
    const awake = this.#awake;
    const at = awake.indexOf(timing);
    if (moment === 'parks' || moment === 'ends') {
      if (at >= 0) awake.copyWithin(at, at + 1).pop();
      this.running = awake.at(-1) ?? (moment === 'parks' ? timing : undefined);
      return;
    }
    if (moment === 'resumes' && at < 0 && awake.length < MAX_AWAKE) awake.push(timing);
    this.running = timing;
  }

  end(): void {
    this.running = undefined;
    while (this.#awake.length > 0) this.#awake.pop();
  }

  /** Whose was the run that has just ended? `after` is a timing whose code runs now. */
  ownership(after: Observed | undefined): Ownership {
    // In a flood of short timings, its stop may have gone unseen.
    const running = this.running?.isStopped && this.running !== after ? undefined : this.running;
    const owner = after ?? running;
    const rival = [running, ...this.#awake].find((each) => each !== undefined && each !== owner);
    const current = storedStopWatch() as Observed | undefined;
    const hasContext = current !== undefined && (current === owner || !current.isStopped);
    return { owner, rival, isGuess: owner !== running && hasContext };
  }
}
