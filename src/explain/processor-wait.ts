import { closeSync, openSync, readSync } from 'node:fs';

/** How long this thread waited for a processor in the middle of some work, and before it. */
export interface Waited {
  inWorkMs: number;
  elsewhereMs: number;
}

/** Reads how long this thread has waited for a processor. Only Linux tells. */
export class ProcessorWait {
  readonly #buffer = Buffer.alloc(80);
  #file: number | undefined;
  /** The scheduler's totals for this thread. */
  #ranMs = 0;
  #waitedMs = 0;
  #allowedMs = 0;

  constructor() {
    try {
      this.#file = openSync('/proc/thread-self/schedstat', 'r');
    } catch {
      // Without the file, no time is put down to a wait for a processor.
    }
  }

  /** Notes work that was too short to be worth a reading, so that the next one leaves it out. */
  allow(workMs: number): void {
    this.#allowedMs += workMs;
  }

  /** The waits since the last reading, given that the last `workMs` were work. */
  take(workMs: number): Waited {
    const ranFromMs = this.#ranMs + this.#allowedMs;
    const waitedFromMs = this.#waitedMs;
    this.skip();
    const waitedMs = this.#waitedMs - waitedFromMs;
    const offProcessorMs = workMs - Math.max(0, this.#ranMs - ranFromMs);
    const inWorkMs = Math.max(0, Math.min(waitedMs, offProcessorMs));
    return { inWorkMs, elsewhereMs: waitedMs - inWorkMs };
  }

  /** Leaves what has happened so far out of the next reading. */
  skip(): void {
    this.#allowedMs = 0;
    if (this.#file === undefined) return;
    try {
      const length = readSync(this.#file, this.#buffer, 0, this.#buffer.length, 0);
      const [, ranNs, waitedNs] = /^(\d+) (\d+) \d+\n$/.exec(
        this.#buffer.toString('latin1', 0, length),
      )!;
      this.#ranMs = Number(ranNs) / 1e6;
      this.#waitedMs = Number(waitedNs) / 1e6;
    } catch {
      // Somebody else has closed the descriptor, so its number may be another file's by now.
      this.#file = undefined;
    }
  }

  close(): void {
    try {
      if (this.#file !== undefined) closeSync(this.#file);
    } catch {
      // It is closed already.
    }
    this.#file = undefined;
  }
}
