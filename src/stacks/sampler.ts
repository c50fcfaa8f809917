import { isMainThread } from 'node:worker_threads';
import { processWide } from '../host/process-wide.js';
import { isRunCommand } from '../host/run-variable.js';
import { reasonOf, warn } from '../host/warn.js';
import type { Sample } from './sample.js';
import type { Sampling } from './sampling.js';

/** Starting the profiler stalls the process for about 30 ms, and 0.6 ms more for each MB of heap. */
const MAX_HEAP_MB = { atStart: 160, later: 48 };
const START_UP_SECONDS = 30;

/** Samples the stack while the event loop is held. Times are readings of the system clock. */
class StackSampler {
  readonly #users = new Set<object>();
  #sampling: Sampling | undefined;
  #hasFailed = false;

  /** It runs while somebody wants it. Where it cannot, it warns once and stays off. */
  setWanted(user: object, wanted: boolean): void {
    if (wanted) this.#users.add(user);
    else this.#users.delete(user);
    if (this.#users.size === 0) {
      this.#sampling?.stop();
      this.#sampling = undefined;
    } else if (!this.#sampling && !this.#hasFailed && isMainThread && !isRunCommand()) {
      this.#start();
    }
  }

  /** Whether samples of this stretch are still on their way. They take up to 2 s. */
  isPending(fromMs: number, toMs: number): boolean {
    return this.#sampling?.isPending(fromMs, toMs) ?? false;
  }

  /** The samples of a recent stretch, in order, cut to its ends. */
  samplesBetween(fromMs: number, toMs: number): Sample[] {
    // Most worker threads inherit the settings and time nothing, so only one that asks is told.
    if (!isMainThread && this.#users.size > 0) this.#fail('it cannot sample a worker thread');
    return this.#sampling?.samplesBetween(fromMs, toMs) ?? [];
  }

  /** Says that the code which has just run was this stopwatch's, though it may not be current. */
  noteOwner(stopWatch: object): void {
    this.#sampling?.noteOwner(stopWatch);
  }

  /** The process is ending. Fetches the samples that are on their way, and stops. */
  finish(): void {
    this.#sampling?.stop();
  }

  #start(): void {
    try {
      const isStartUp = process.uptime() < START_UP_SECONDS;
      checkProcess(isStartUp);
      const { Sampling } = require('./sampling.js') as typeof import('./sampling.js');
      this.#sampling = new Sampling((reason) => this.#fail(reason));
      // The profiler's stall then comes before the app's first request, and its heap cannot grow first.
      if (isStartUp) this.#sampling.awaitStart();
    } catch (error) {
      this.#fail(reasonOf(error));
    }
  }

  #fail(reason: string): void {
    if (!this.#hasFailed) warn(`slowLog.stacks is off, because ${reason}`);
    this.#hasFailed = true;
  }
}

/** Throws the reason why the sampler must not start, if there is one. */
function checkProcess(isStartUp: boolean): void {
  if (!process.features.inspector) throw new Error('this Node.js has no inspector');
  // A thread without the app's flags would be free of its restrictions.
  if (Reflect.get(process, 'permission')) throw new Error('the permission model is on');
  const heapMb = Math.round(require('node:v8').getHeapStatistics().used_heap_size / 1e6);
  if (heapMb > MAX_HEAP_MB[isStartUp ? 'atStart' : 'later']) {
    throw new Error(
      `starting it with a heap of ${heapMb} MB would stall the process; turn it on in the configuration file, and start with node --import speed4j/register`,
    );
  }
}

/** The process's one sampler. */
export const stackSampler: StackSampler = processWide('stackSampler', () => new StackSampler());
