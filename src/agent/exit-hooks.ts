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
    process.on('exit', this.#onExit).on('beforeExit', this.#onBeforeExit);
  }

  handleSignals(on: boolean): void {
    this.#handling = on && isMainThread;
    for (const signal of SIGNALS) {
      process.off(signal, this.#onSignal);
      if (this.#handling) process.prependListener(signal, this.#onSignal);
    }
  }

  remove(): void {
    process.off('exit', this.#onExit).off('beforeExit', this.#onBeforeExit);
    this.handleSignals(false);
  }

  readonly #onExit = (): void => guarded(() => this.target.onEnding());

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
