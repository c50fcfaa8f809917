import { systemClock } from '../host/clock.js';
import { TICK_MS, TITLE } from './protocol.js';

/** The profiler files a sample at its next tick, so a window stays open that long after its end. */
const LINGER_MS = TICK_MS + 100;
/** However often the loop is held, a window takes samples for at least this long. */
const MIN_LIFE_MS = 400;
const MAX_OPENINGS = 16;

/** The inspector's console, whatever the app has done to the global one. */
export interface ProfileConsole {
  profile(title: string): void;
  profileEnd(title: string): void;
}

/** A window speaks for the time from `fromMs` until the next one opens, at `toMs`. */
export interface Window {
  readonly title: string;
  readonly fromMs: number;
  toMs: number;
}

/** The `console.profile` windows that collect samples. One is always open, until `closeAll()`. */
export class Windows {
  /** The oldest comes first. */
  readonly #open: Window[] = [];
  readonly #closed = new Map<string, Window>();
  readonly #openings: [fromMs: number, toMs: number][] = [];
  #opened = 0;
  #isWanted = false;

  constructor(private readonly console: ProfileConsole) {}

  /** Goes up whenever a window opens or closes. */
  get changes(): number {
    return 2 * this.#opened - this.#open.length;
  }

  /** Asks for the samples up to now. */
  want(): void {
    this.#isWanted = true;
  }

  /**
   * Opens and closes what is due, and gives the time when it must be called next. A window that has
   * lived for `maxLifeMs` is replaced even if nobody wants its samples.
   */
  advance(nowMs: number, maxLifeMs: number): number {
    const newest = this.#open.at(-1);
    if (!newest || nowMs - newest.fromMs >= (this.#isWanted ? MIN_LIFE_MS : maxLifeMs)) {
      const title = `${TITLE}${++this.#opened}`;
      this.console.profile(title);
      this.#openings.push([nowMs, systemClock.now()]);
      if (this.#openings.length > MAX_OPENINGS) this.#openings.shift();
      if (newest) newest.toMs = nowMs;
      this.#open.push({ title, fromMs: nowMs, toMs: Infinity });
      this.#isWanted = false;
    }
    while (nowMs >= this.#open[0]!.toMs + LINGER_MS) this.#close(this.#open.shift()!);
    const opensMs = this.#isWanted ? this.#open.at(-1)!.fromMs + MIN_LIFE_MS : Infinity;
    return Math.min(opensMs, this.#open[0]!.toMs + LINGER_MS);
  }

  /** Closing the last window makes the profiler file all that it holds, so the oldest goes last. */
  closeAll(): void {
    const [oldest, ...others] = this.#open.splice(0);
    for (const window of others) {
      window.toMs = -Infinity;
      this.#close(window);
    }
    if (!oldest) return;
    oldest.toMs = Infinity;
    this.#close(oldest);
  }

  /** Opening a window takes a sample too, which must not pass for one of the profiler's ticks. */
  wasOpening(atMs: number): boolean {
    return this.#openings.some(([fromMs, toMs]) => atMs > fromMs - 0.1 && atMs < toMs + 0.1);
  }

  /** The window of a digest. It is undefined if the app has closed that window. */
  take(title: string): Window | undefined {
    const window = this.#closed.get(title);
    this.#closed.delete(title);
    return window;
  }

  #close(window: Window): void {
    this.#closed.set(window.title, window);
    this.console.profileEnd(window.title);
  }
}
