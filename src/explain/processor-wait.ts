import { closeSync, openSync, readSync } from 'node:fs';

/** What the scheduler did with this thread in a stretch of time. */
export interface Scheduled {
  ranMs: number;
  waitedMs: number;
}

/** Reads how long this thread has waited for a processor. Only Linux tells. */
export class ProcessorWait {
  readonly #buffer = Buffer.alloc(80);
  #file: number | undefined;
  #ranMs = 0;
  #waitedMs = 0;

  constructor() {
    try {
      this.#file = openSync('/proc/thread-self/schedstat', 'r');
    } catch {
      // Without the file, no time is put down to a wait for a processor.
    }
  }

  /** What has happened since the last call. */
  take(): Scheduled | undefined {
    if (this.#file === undefined) return undefined;
    try {
      const length = readSync(this.#file, this.#buffer, 0, this.#buffer.length, 0);
      const [ranNs, waitedNs] = this.#buffer.toString('latin1', 0, length).split(' ');
      const [ranMs, waitedMs] = [Number(ranNs) / 1e6, Number(waitedNs) / 1e6];
      const since = { ranMs: ranMs - this.#ranMs, waitedMs: waitedMs - this.#waitedMs };
      this.#ranMs = ranMs;
      this.#waitedMs = waitedMs;
      return since.waitedMs > 0 ? since : undefined;
    } catch {
      // Somebody else has closed the descriptor, so its number may be another file's by now.
      this.#file = undefined;
      return undefined;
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
