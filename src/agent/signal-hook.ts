import { executionAsyncResource } from 'node:async_hooks';
import { setImmediate } from '../host/timers.js';

/** What to do when a signal may end the process. None of these throws. */
export interface SignalTarget {
  /** The process may end without another word, or may go on. */
  onMaybeEnding(): void;
  onEnding(): void;
  /** It did not end after all: a container's first process is not killed by its own signal. */
  onSurvived(): void;
  /** Whether `onEnding` has something to do that `onMaybeEnding` leaves undone. */
  needsLastWord(): boolean;
  /** Resolves when the user's own loggers have written their lines, if any still wait. */
  written(): Promise<void> | undefined;
}

/**
 * Reports before one signal ends the process.
 *
 * Our listener runs first and steps aside for the rest of that turn of the event loop. So the app's
 * handlers, and libraries that count the listeners, see what they would see without us. An app can
 * only be ended by raising the signal again once it has removed its last listener, and Node.js tells
 * of that removal, so that is where we report.
 */
export class SignalHook {
  #isWanted = false;
  #isAside = false;
  /** Whether the signal has come at all. Before that, a removed listener is no sign of an end. */
  #hasCome = false;
  #isDue = false;

  constructor(
    private readonly signal: NodeJS.Signals,
    private readonly target: SignalTarget,
  ) {}

  /** Whether the app has handled the signal and has no listener left, as when it raises it again. */
  get mayBeRaisedAgain(): boolean {
    return this.#hasCome && !this.#othersListen();
  }

  setWanted(wanted: boolean): void {
    this.#isWanted = wanted;
    this.#takePlace();
  }

  /** Somebody has added a listener, which may be in front of ours. */
  afterAddition(event: unknown, listener: unknown): void {
    if (event !== this.signal || listener === this.#onSignal) return;
    void Promise.resolve().then(() => this.#takePlace());
  }

  /** Somebody has removed a listener, and may raise the signal next. */
  afterRemoval(event: unknown, listener: unknown): void {
    if (event !== this.signal || !this.#isWanted) return;
    if (listener === this.#onSignal) {
      // `removeAllListeners` takes ours too.
      if (!this.#isAside) this.#stepAside();
      return;
    }
    if (!this.#hasCome || this.#othersListen()) return;
    this.target.onMaybeEnding();
    if (this.target.needsLastWord() || this.target.written()) this.#listenAgain();
    else this.#stepAside();
  }

  /** Raises the signal now if it only waited for the user's loggers, so that it sets the status. */
  raiseIfDue(): void {
    if (!this.#isDue) return;
    this.#isDue = false;
    leaveRawMode();
    process.kill(process.pid, this.signal);
    setImmediate(() => {
      this.target.onSurvived();
      this.#takePlace();
    });
  }

  readonly #onSignal = (name: unknown, number?: unknown): void => {
    const isReal = name === this.signal && isFromSystem(number);
    const isAlone = !this.#othersListen();
    // `process.emit` with no listener does nothing.
    if (isAlone && !isReal) return;
    this.#hasCome = true;
    if (isAlone) this.target.onEnding();
    else if (isReal) this.target.onMaybeEnding();
    this.#isDue = isAlone;
    this.#stepAside();
    if (!isAlone) return;
    const written = this.target.written();
    if (written) void written.then(() => this.raiseIfDue());
    else this.raiseIfDue();
  };

  #othersListen(): boolean {
    return process.listeners(this.signal).some((listener) => listener !== this.#onSignal);
  }

  #stepAside(): void {
    this.#isAside = true;
    process.off(this.signal, this.#onSignal);
    setImmediate(() => {
      this.#isAside = false;
      this.#takePlace();
    });
  }

  /** A signal that the app raises now comes to us, and needs a turn of the event loop to do so. */
  #listenAgain(): void {
    this.#isAside = false;
    this.#takePlace();
    setImmediate(() => setImmediate(() => {}));
  }

  #takePlace(): void {
    if (this.#isAside || this.#isDue) return;
    // Taking the only listener off, even for a moment, could lose a signal.
    if (this.#isWanted && process.listeners(this.signal)[0] === this.#onSignal) return;
    this.#isAside = true;
    process.off(this.signal, this.#onSignal);
    this.#isAside = false;
    if (this.#isWanted) process.prependListener(this.signal, this.#onSignal);
  }
}

/** Tells a signal from a call of `process.emit`. Other runtimes have no such handle to look for. */
function isFromSystem(number: unknown): boolean {
  if ('bun' in process.versions || 'deno' in process.versions) return true;
  return typeof number === 'number' && executionAsyncResource().constructor?.name === 'Signal';
}

/** Node.js restores the terminal when a signal ends it, but not after that signal had a listener. */
function leaveRawMode(): void {
  try {
    const { isatty } = require('node:tty') as typeof import('node:tty');
    if (isatty(0) && process.stdin.isRaw) process.stdin.setRawMode(false);
  } catch {
    // The terminal is gone.
  }
}
