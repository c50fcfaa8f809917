import { type ChildProcess, spawn } from 'node:child_process';
import { isatty } from 'node:tty';

const SIGNALS: NodeJS.Signals[] =
  process.platform === 'win32'
    ? ['SIGINT', 'SIGBREAK', 'SIGHUP']
    : ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR1', 'SIGUSR2', 'SIGALRM'];
const FROM_KEYBOARD = ['SIGINT', 'SIGQUIT', 'SIGBREAK'];

/**
 * Passes this process's signals on to a child, so that the child gets each of them once.
 *
 * Ctrl-C and `kill -- -GROUP` reach the child by themselves, and many apps take a second signal as
 * the order to end at once. Node.js does not say whom a signal was sent to, so an idle `cat` in the
 * same group is the witness: if it still echoes after the signal, the signal was ours alone.
 */
export class SignalRelay {
  #child: ChildProcess | undefined;
  #witness: ChildProcess | undefined;
  #passing = Promise.resolve();

  /** Listens from now on, so that no signal ends this process and leaves the child behind. */
  constructor() {
    for (const signal of SIGNALS) process.on(signal, this.#onSignal);
  }

  /** To be called in the same turn of the event loop as the constructor. */
  passTo(child: ChildProcess): void {
    this.#child = child;
    this.#witness = startWitness();
  }

  /** Gives the signals their usual effect again. */
  async close(): Promise<void> {
    this.#child = undefined;
    for (const signal of SIGNALS) process.off(signal, this.#onSignal);
    const witness = this.#witness;
    if (witness?.kill('SIGKILL')) await new Promise((ended) => witness.once('exit', ended));
  }

  readonly #onSignal = (signal: NodeJS.Signals): void => {
    this.#passing = this.#passing.then(async () => {
      if (!(await this.#reachedGroup(signal))) this.#child?.kill(signal);
    });
  };

  async #reachedGroup(signal: NodeJS.Signals): Promise<boolean> {
    const witness = this.#witness;
    if (witness && (await echoes(witness))) return false;
    if (!witness?.signalCode) return FROM_KEYBOARD.includes(signal) && isatty(0);
    if (this.#child) this.#witness = startWitness();
    return witness.signalCode === signal;
  }
}

/** Gives undefined where there is no shell, as on Windows and in the smallest images. */
function startWitness(): ChildProcess | undefined {
  const witness = spawn('/bin/sh', ['-c', 'ulimit -c 0; exec cat'], {
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  witness.on('error', () => {}).stdin?.on('error', () => {});
  return witness.pid === undefined ? undefined : witness;
}

function echoes(witness: ChildProcess): Promise<boolean> {
  if (witness.exitCode !== null || witness.signalCode !== null) return Promise.resolve(false);
  return new Promise((resolve) => {
    const ended = (): void => resolve(false);
    witness.once('exit', ended).stdout!.once('data', () => {
      witness.off('exit', ended);
      resolve(true);
    });
    witness.stdin!.write('\n');
  });
}
