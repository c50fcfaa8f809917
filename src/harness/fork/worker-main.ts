// The entry point of a worker thread of a fork.
import { parentPort, workerData } from 'node:worker_threads';
import type { Envelope, Report } from '../protocol.js';
import { Barrier } from './barrier.js';
import { describeError, flushOutput } from './ending.js';
import { loadBenchmark } from './load.js';
import { runThread } from './thread.js';
import type { WorkerJob } from './workers.js';

async function report(message: Report): Promise<void> {
  parentPort!.postMessage({ speed4jReport: message } satisfies Envelope);
}

async function perform({ trial, index, shared, barrierMemory }: WorkerJob): Promise<Report> {
  try {
    const definition = await loadBenchmark(trial);
    const barrier = new Barrier(barrierMemory, trial.seats.length);
    await runThread({ trial, definition, index, shared, barrier, report });
    return { type: 'done' };
  } catch (error) {
    return { type: 'error', message: describeError(error) };
  } finally {
    await flushOutput();
  }
}

// Keeps the thread alive while it awaits something that holds no handle, such as Atomics.waitAsync.
parentPort!.ref();
perform(workerData).then(report);
