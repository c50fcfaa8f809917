import { isMainThread } from 'node:worker_threads';
import { setImmediate } from '../host/timers.js';
import { reasonOf, warn } from '../host/warn.js';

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
}

const SIGNALS = ['SIGTERM', 'SIGINT'] as const;

/** Reports before the process ends, and leaves its exit status and its own handlers as they were. */
export class ExitHooks {
  #handling = false;
  #signalled = false;
  #tookLastTurn = false;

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

  readonly #onExit = (code: number): void => guarded(() => this.target.onEnding(code !== 0));

  readonly #afterExit = (code: number): void => guarded(() => this.target.onEnded(code !== 0));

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
    // A signal that came during the app's last work needs one more turn to arrive. Unless one is
    // expected, that turn is not worth running `beforeExit` handlers of the app's twice.
    const unnoticed = !this.#tookLastTurn && process.listenerCount('beforeExit') === 1;
    if (this.#signalled || (this.#handling && unnoticed)) setImmediate(() => {});
    this.#tookLastTurn = true;
    this.#signalled = false;
  };

  /**
   * Ours runs first and takes itself off, so that the app's handlers, and libraries that count the
   * listeners before they raise the signal again, see what they would see without us.
   */
  readonly #onSignal = (signal: NodeJS.Signals): void => {
    const alone = process.listenerCount(signal) === 1;
    let ending = false;
    const end = (): void => {
      if (!ending) guarded(() => this.target.onEnding(false));
      ending = true;
    };
    if (alone) end();
    else guarded(() => this.target.onMaybeEnding());
    process.off(signal, this.#onSignal);
    this.#signalled = true;
    if (alone) process.kill(process.pid, signal);
    const unwatch = beforeFatalRaise(signal, end);
    setImmediate(() => {
      unwatch();
      if (ending) guarded(() => this.target.onSurvived());
      this.handleSignals(this.#handling);
    });
  };
}

/**
 * Calls back before the process sends itself this signal with no listener left, as signal-exit
 * does. No event tells of that, so `process.kill` is wrapped until the returned function is called.
 */
function beforeFatalRaise(signal: NodeJS.Signals, callback: () => void): () => void {
  const { kill } = process;
  let watching = true;
  const wrapped: typeof kill = (pid, sent) => {
    const raised = pid === process.pid && (sent ?? 'SIGTERM') === signal;
    if (watching && raised && process.listenerCount(signal) === 0) callback();
    return kill.call(process, pid, sent);
  };
  // Unlike an assignment, this does not throw where `process` is frozen.
  Reflect.set(process, 'kill', wrapped);
  return () => {
    watching = false;
    if (process.kill === wrapped) process.kill = kill;
  };
}

function guarded(action: () => void): void {
  try {
    action();
  } catch (error) {
    warn(`could not report at exit: ${reasonOf(error)}`);
  }
}
