import { Worker } from 'node:worker_threads';
import type { Envelope, Report, TrialJob } from '../protocol.js';
import { Barrier } from './barrier.js';

/** What a worker thread starts with. */
export interface WorkerJob {
  trial: TrialJob;
  index: number;
  shared: unknown;
  barrierMemory: SharedArrayBuffer;
}

function runWorker(job: WorkerJob, report: (report: Report) => unknown): Promise<void> {
  const worker = new Worker(require.resolve('./worker-main.js'), { workerData: job });
  return new Promise((resolve, reject) => {
    worker.on('message', (message: Envelope | null) => {
      const received = message?.speed4jReport;
      if (received?.type === 'done') resolve();
      else if (received) report(received);
      // The runner keeps the first error, which is the one that was just passed on.
      if (received?.type === 'error') reject(new Error(received.message));
    });
    worker.on('error', reject);
    worker.on('exit', (code) => {
      reject(new Error(`Thread ${job.index} exited with code ${code} before it had finished.`));
    });
  });
}

/** Runs a trial on worker threads and passes on their reports. Rejects when the first one fails. */
export async function runWorkers(
  trial: TrialJob,
  shared: unknown,
  report: (report: Report) => unknown,
): Promise<void> {
  const barrierMemory = Barrier.allocate();
  // Each worker pipes its output into these two.
  for (const stream of [process.stdout, process.stderr]) stream.setMaxListeners(0);
  await Promise.all(
    trial.seats.map((_, index) => runWorker({ trial, index, shared, barrierMemory }, report)),
  );
}
