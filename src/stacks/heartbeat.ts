import { createHook, executionAsyncResource, type HookCallbacks } from 'node:async_hooks';
import { performance } from 'node:perf_hooks';
import { systemClock } from '../host/clock.js';
import { clearTimeout, isOwnTimer, setTimeout } from '../host/timers.js';
import { storedStopWatch } from '../record/current.js';
import type { Hold, Turn } from './holds.js';
import { BEAT_MS, HELD_FROM_MS, type Shared, WORD } from './protocol.js';

/** Further turns of one held stretch get no samples. */
const MAX_TURNS = 1024;
const MIN_GAP_MS = 1;

/**
 * Tells the watchdog when the event loop owes a turn, and notes whose code runs while it is held.
 *
 * It beats only after a callback has begun, so an idle app is not woken. While the loop is held,
 * each async event tells whose code has just run: creating a resource and ending a callback both
 * happen in that code's context. The rest of the time an event costs one read of shared memory.
 */
export class Heartbeat {
  readonly #words: Int32Array;
  readonly #awaitedSince: Float64Array;
  readonly #hook;
  #timer: NodeJS.Timeout | undefined;
  #idleMs = 0;
  #turns: Turn[] = [];

  constructor(
    { words, awaitedSince }: Shared,
    private readonly onHold: (hold: Hold) => void,
  ) {
    this.#words = words;
    this.#awaitedSince = awaitedSince;
    const onOwnCode = (): void => {
      if (words[WORD.held] === 1) this.noteOwner(storedStopWatch());
    };
    const before = (): void => {
      if (awaitedSince[0] === 0) {
        // The agent's timers are short, and in an idle app they are all that runs.
        if (!isOwnTimer(executionAsyncResource())) this.#awaitBeat();
      } else if (words[WORD.held] === 1) {
        this.#noteGap();
      }
    };
    // Following promises would slow them all. Node.js 22 and earlier do so for any stopwatch.
    const callbacks = { init: onOwnCode, after: onOwnCode, before, trackPromises: false };
    this.#hook = createHook(callbacks as HookCallbacks).enable();
    // The callback that runs now has had no event.
    this.#awaitBeat();
  }

  /** The code that has run since the last event was this stopwatch's. */
  noteOwner(owner: object | undefined): void {
    if (this.#words[WORD.held] !== 1) return;
    const last = this.#turns.at(-1);
    if (last && last.owner === owner && this.#turns.length < MAX_TURNS)
      last.toMs = systemClock.now();
    else if (this.#turns.length < MAX_TURNS) this.#turns.push({ toMs: systemClock.now(), owner });
  }

  /** Whether the loop is being held now, and has been since before this time. */
  isHeldSince(ms: number): boolean {
    const sinceMs = this.#awaitedSince[0]!;
    return this.#words[WORD.held] === 1 && sinceMs !== 0 && sinceMs < ms;
  }

  /** Ends the stretch that is being held, if there is one. */
  stop(): void {
    this.#hook.disable();
    clearTimeout(this.#timer);
    this.#beat();
  }

  /**
   * What ran before a callback begins had no event of its own, so its owner is not known. A mere
   * instant is the step from one callback to the next, and does not end the owner's turn.
   */
  #noteGap(): void {
    const lastMs = this.#turns.at(-1)?.toMs ?? -Infinity;
    if (systemClock.now() - lastMs >= MIN_GAP_MS) this.noteOwner(undefined);
  }

  #awaitBeat(): void {
    this.#awaitedSince[0] = systemClock.now();
    this.#words[WORD.held] = 0;
    if (this.#turns.length > 0) this.#turns = [];
    this.#idleMs = performance.nodeTiming.idleTime;
    if (this.#timer) this.#timer.refresh();
    else this.#timer = setTimeout(() => this.#beat(), BEAT_MS).unref();
    Atomics.add(this.#words, WORD.calls, 1);
    Atomics.notify(this.#words, WORD.calls);
  }

  #beat(): void {
    const sinceMs = this.#awaitedSince[0]!;
    this.#awaitedSince[0] = 0;
    if (this.#words[WORD.held] !== 1) return;
    this.noteOwner(undefined);
    this.#words[WORD.held] = 0;
    const turns = this.#turns;
    this.#turns = [];
    const toMs = systemClock.now();
    // The loop may have rested between the first callback and the one that held it.
    const fromMs = sinceMs + performance.nodeTiming.idleTime - this.#idleMs;
    if (sinceMs !== 0 && toMs - fromMs >= HELD_FROM_MS / 2) this.onHold({ fromMs, toMs, turns });
  }
}
