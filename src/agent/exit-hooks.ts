import { isMainThread } from 'node:worker_threads';
import { setImmediate } from '../host/timers.js';
import { reasonOf, warn } from '../host/warn.js';
import { loggersWritten } from '../output/unwritten.js';
import { SignalHook } from './signal-hook.js';

/** What to do as the process ends. */
export interface ExitTarget {
  /** The process may end without another word, or may go on. */
  onMaybeEnding(): void;
  /** The process ends, though `exit` handlers of the app's may still run. */
  onEnding(failed: boolean): void;
  /** Those have run too. */
  onEnded(failed: boolean): void;
  /** It did not end after all: a container's first process is not killed by its own signal. */
  onSurvived(): void;
  /** The event loop has run empty, but can still do asynchronous work. */
  onIdle(): void;
  /** Whether `onEnding` has something to do that `onMaybeEnding` leaves undone. */
  needsLastWord(): boolean;
}

const SIGNALS = ['SIGTERM', 'SIGINT'] as const;

/** Reports before the process ends, and leaves its exit status and its own handlers as they were. */
export class ExitHooks {
  readonly #signals: SignalHook[];
  #handling = false;
  #tookLastTurn = false;
  #tookTurnAfterSignal = false;

  constructor(private readonly target: ExitTarget) {
    const signalTarget = {
      onMaybeEnding: (): void => guarded(() => target.onMaybeEnding()),
      onEnding: (): void => guarded(() => target.onEnding(false)),
      onSurvived: (): void => guarded(() => target.onSurvived()),
      needsLastWord: (): boolean => target.needsLastWord(),
      written: loggersWritten,
    };
    this.#signals = SIGNALS.map((signal) => new SignalHook(signal, signalTarget));
    // First in case a handler of the app's throws, and last for the timings that they record.
    process.prependListener('exit', this.#onExit).on('exit', this.#afterExit);
    process.on('beforeExit', this.#onBeforeExit).on('newListener', this.#onNewListener);
    process.on('removeListener', this.#onRemoveListener);
  }

  handleSignals(on: boolean): void {
    this.#handling = on && isMainThread;
    for (const hook of this.#signals) hook.setWanted(this.#handling);
  }

  remove(): void {
    process.off('exit', this.#onExit).off('exit', this.#afterExit);
    process.off('beforeExit', this.#onBeforeExit).off('newListener', this.#onNewListener);
    process.off('removeListener', this.#onRemoveListener);
    this.handleSignals(false);
  }

  readonly #onExit = (code: number): void => {
    for (const hook of this.#signals) hook.raiseIfDue();
    guarded(() => this.target.onEnding(code !== 0));
  };

  readonly #afterExit = (code: number): void => guarded(() => this.target.onEnded(code !== 0));

  /** Puts our listeners back in their places once the app has added one. */
  readonly #onNewListener = (event: string | symbol, listener: unknown): void => {
    for (const hook of this.#signals) hook.afterAddition(event, listener);
    if (event !== 'exit' || listener === this.#afterExit) return;
    void Promise.resolve().then(() => {
      if (!process.listeners('exit').includes(this.#afterExit)) return;
      process.off('exit', this.#afterExit).on('exit', this.#afterExit);
    });
  };

  readonly #onRemoveListener = (event: string | symbol, listener: unknown): void => {
    for (const hook of this.#signals) hook.afterRemoval(event, listener);
  };

  readonly #onBeforeExit = (): void => {
    guarded(() => this.target.onIdle());
    if (this.#needsTurn()) setImmediate(() => {});
  };

  /**
   * A signal that came during the app's last work needs one more turn to arrive. That turn runs the
   * app's `beforeExit` handlers twice, so with any of those it is taken only where the app may be
   * raising a signal again.
   */
  #needsTurn(): boolean {
    const isFirst = !this.#tookLastTurn;
    this.#tookLastTurn = true;
    if (!this.#handling) return false;
    if (isFirst && process.listenerCount('beforeExit') === 1) return true;
    if (this.#tookTurnAfterSignal) return false;
    this.#tookTurnAfterSignal = this.#signals.some((hook) => hook.mayBeRaisedAgain);
    return this.#tookTurnAfterSignal;
  }
}

function guarded(action: () => void): void {
  try {
    action();
  } catch (error) {
    warn(`could not report at exit: ${reasonOf(error)}`);
  }
}
