import type { Observed } from '../record/trace.js';
import type { Ownership, Stall, StallLog } from './stalls.js';

/** Shorter runs are summed up as a crowd, which ends once it is this long. */
export const SHORT_MS = 4;
/** A rest of this length ends a crowd. */
const REST_MS = 0.5;
/** A timing owns a crowd if its time exceeds that of all others by this share of the whole. */
const CLEAR_LEAD = 0.3;
const MAX_RUNS = 512;

/** The work of one turn of the event loop, while it is not yet known whether that is worth keeping. */
export class Turn {
  #runs: Stall[] = [];
  #workedMs = 0;
  #longestMs = 0;

  /** The open crowd is kept in plain numbers, so that light work allocates nothing. */
  #crowdFromMs = 0;
  #crowdToMs = 0;
  #leader: Observed | undefined;
  #leadMs = 0;

  get workedMs(): number {
    return this.#workedMs;
  }

  get longestMs(): number {
    return this.#longestMs;
  }

  /** Adds a stretch of work in which no timing was seen. */
  addLong(fromMs: number, toMs: number, ownership: Ownership): void {
    this.#closeCrowd();
    this.#workedMs += toMs - fromMs;
    this.#longestMs = Math.max(this.#longestMs, toMs - fromMs);
    // Even a full turn has room for the run that matters most.
    if (this.#runs.length < MAX_RUNS || toMs - fromMs === this.#longestMs) {
      this.#runs.push({ fromMs, toMs, ...ownership });
    }
  }

  /** Adds a short stretch of work, beside which a timing may have been seen. */
  addShort(fromMs: number, toMs: number, seen: Observed | undefined): void {
    const crowdMs = this.#crowdToMs - this.#crowdFromMs;
    if (fromMs - this.#crowdToMs >= REST_MS || crowdMs >= SHORT_MS) this.#closeCrowd();
    if (this.#crowdToMs === this.#crowdFromMs) this.#crowdFromMs = fromMs;
    this.#crowdToMs = toMs;
    const ms = toMs - fromMs;
    this.#workedMs += ms;
    // This is Boyer and Moore's majority vote, with time as the weight.
    this.#leadMs += seen === this.#leader ? ms : -ms;
    if (this.#leadMs < 0) {
      this.#leader = seen;
      this.#leadMs = -this.#leadMs;
    }
  }

  /** Begins the next turn. This one's work goes to the log, if there is one. */
  end(toMs: number, log: StallLog | undefined): void {
    if (log) {
      this.#closeCrowd();
      const turn = { fromMs: toMs - this.#workedMs, toMs };
      for (const run of this.#runs) log.add({ ...run, turn });
    }
    if (this.#runs.length > 0) this.#runs = [];
    this.#workedMs = this.#longestMs = 0;
    this.#forgetCrowd();
  }

  #closeCrowd(): void {
    const [fromMs, toMs] = [this.#crowdFromMs, this.#crowdToMs];
    if (toMs - fromMs >= REST_MS && this.#runs.length < MAX_RUNS) {
      const owner = this.#leadMs >= CLEAR_LEAD * (toMs - fromMs) ? this.#leader : undefined;
      this.#runs.push({ fromMs, toMs, owner, isCrowd: true, isGuess: true });
    }
    this.#forgetCrowd();
  }

  #forgetCrowd(): void {
    this.#crowdFromMs = this.#crowdToMs;
    this.#leader = undefined;
    this.#leadMs = 0;
  }
}
