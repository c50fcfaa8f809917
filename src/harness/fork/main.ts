// The entry point of a fork: it takes one job from the runner, reports on it, and exits.
import type { Envelope, Job, Report } from '../protocol.js';
import { Barrier } from './barrier.js';
import { describeError, flushOutput } from './ending.js';
import { loadBenchmark, loadFile } from './load.js';
import { exitWithRunner } from './orphan-guard.js';
import { runThread } from './thread.js';
import { runWorkers } from './workers.js';

// Taken before the measured code can replace them.
const send = process.send!.bind(process);
const exit = process.exit.bind(process);

function report(message: Report): Promise<void> {
  const envelope: Envelope = { speed4jReport: message };
  return new Promise((resolve) => send(envelope, () => resolve()));
}

async function finish(last: Report): Promise<void> {
  await report(last);
  await flushOutput();
  exit(last.type === 'done' ? 0 : 1);
}

function fail(error: unknown): Promise<void> {
  return finish({ type: 'error', message: describeError(error) });
}

async function perform(job: Job): Promise<void> {
  await exitWithRunner(Number(process.argv[2]));
  if (job.type === 'list') {
    const definitions = await loadFile(job.file);
    return report({ type: 'outlines', outlines: definitions.map(({ outline }) => outline) });
  }
  const { trial } = job;
  const definition = await loadBenchmark(trial);
  const shared = await definition.hooks.shared?.({ ...trial.params });
  if (trial.seats.length > 1) return runWorkers(trial, shared, report);
  const barrier = new Barrier(Barrier.allocate(), 1);
  return runThread({ trial, definition, index: 0, shared, barrier, report });
}

process.on('uncaughtException', fail);
// The listener stays, so that a promise that never settles is a timeout and not a silent exit.
process.on('message', (job: Job) => {
  perform(job).then(() => finish({ type: 'done' }), fail);
});
