import { isMainThread } from 'node:worker_threads';
import { setImmediate } from '../host/timers.js';
import { reasonOf, warn } from '../host/warn.js';

/** What to do as the process ends. */
export interface ExitTarget {
  /** The process may end without another word, or may go on. */
  onMaybeEnding(): void;
  /** The process ends after this call. */
  onEnding(): void;
  /** It did not end after all: a container's first process is not killed by its own signal. */
  onSurvived(): void;
  /** The event loop has run empty, but can still do asynchronous work. */
  onIdle(): void;
}

const SIGNALS = ['SIGTERM', 'SIGINT'] as const;

/** Reports before the process ends, and leaves its exit status and its own handlers as they were. */
export class ExitHooks {
  #handling = false;
  #signalled = false;

  constructor(private readonly target: ExitTarget) {
    // First in case a handler of the app's throws, and last for the timings that they record.
    process.prependListener('exit', this.#onExit).on('exit', this.#afterExit);
    process.on('beforeExit', this.#onBeforeExit).on('newListener', this.#onNewListener);
  }

  handleSignals(on: boolean): void {
    this.#handling = on && isMainThread;
    for (const signal of SIGNALS) {
      // Taking the only listener off, even for a moment, could lose a signal.
      if (this.#handling && process.listeners(signal)[0] === this.#onSignal) continue;
      process.off(signal, this.#onSignal);
      if (this.#handling) process.prependListener(signal, this.#onSignal);
    }
  }

  remove(): void {
    process.off('exit', this.#onExit).off('exit', this.#afterExit);
    process.off('beforeExit', this.#onBeforeExit).off('newListener', this.#onNewListener);
    this.handleSignals(false);
  }

  readonly #onExit = (): void => guarded(() => this.target.onEnding());

  readonly #afterExit = (): void => guarded(() => this.target.onMaybeEnding());

  /** Puts our listeners back in their places once the app has added one. */
  readonly #onNewListener = (event: string | symbol, listener: unknown): void => {
    if (listener === this.#afterExit || listener === this.#onSignal) return;
    if (event !== 'exit' && event !== 'SIGTERM' && event !== 'SIGINT') return;
    void Promise.resolve().then(() => {
      if (!process.listeners('exit').includes(this.#afterExit)) return;
      process.off('exit', this.#afterExit).on('exit', this.#afterExit);
      this.handleSignals(this.#handling);
    });
  };

  readonly #onBeforeExit = (): void => {
    guarded(() => this.target.onIdle());
    // An app that cleans up and then raises the signal again needs one more turn to receive it.
    if (this.#signalled) setImmediate(() => {});
    this.#signalled = false;
  };

  /**
   * Ours runs first and takes itself off, so that the app's handlers, and libraries that count the
   * listeners before they raise the signal again, see what they would see without us.
   */
  readonly #onSignal = (signal: NodeJS.Signals): void => {
    const alone = process.listenerCount(signal) === 1;
    guarded(() => (alone ? this.target.onEnding() : this.target.onMaybeEnding()));
    process.off(signal, this.#onSignal);
    this.#signalled = true;
    if (alone) process.kill(process.pid, signal);
    setImmediate(() => {
      if (alone) guarded(() => this.target.onSurvived());
      this.handleSignals(this.#handling);
    });
  };
}

function guarded(action: () => void): void {
  try {
    action();
  } catch (error) {
    warn(`could not report at exit: ${reasonOf(error)}`);
  }
}
