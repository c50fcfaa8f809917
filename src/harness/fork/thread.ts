import { writeSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import type { BenchmarkThread } from '../options.js';
import {
  type Measurement,
  PHASE_MARK,
  type Report,
  type ThreadSummary,
  type TrialJob,
} from '../protocol.js';
import type { Definition } from '../registry.js';
import type { Barrier } from './barrier.js';
import { watchHeap } from './heap-profiler.js';
import { Meter } from './meter.js';

/** One thread's part in a trial. */
export interface ThreadJob {
  trial: TrialJob;
  definition: Definition;
  index: number;
  shared: unknown;
  barrier: Barrier;
  report: (report: Report) => Promise<void>;
}

/** Runs the teardown after a failure too, and then keeps the first of the two errors. */
async function withTeardown<T>(work: () => Promise<T>, teardown: () => unknown): Promise<T> {
  const result = await work().catch(async (error: unknown) => {
    await Promise.allSettled([(async () => teardown())()]);
    throw error;
  });
  await teardown();
  return result;
}

function markPhase({ trial, index }: ThreadJob, phase: string): void {
  // V8 writes its trace straight to the descriptor, so only this keeps the two in order.
  if (index === 0 && trial.settings.profilers.includes('deopt')) {
    writeSync(1, `${PHASE_MARK}${phase}\n`);
  }
}

async function runIteration(job: ThreadJob, meter: Meter, isWarmup: boolean): Promise<Measurement> {
  const { barrier } = job;
  const { settings } = job.trial;
  const timeMs = isWarmup ? settings.warmupTimeMs : settings.timeMs;
  const batchSize = isWarmup ? settings.warmupBatchSize : settings.batchSize;
  // Timers and I/O that the last iteration or a hook left behind run now, off the clock.
  await setImmediate();
  if (settings.gc) globalThis.gc!();

  const stopWatchingHeap = settings.profilers.includes('gc') ? watchHeap() : undefined;
  barrier.startIteration();
  const measurement = await meter.speed4jMeasure(timeMs, batchSize);
  const heap = stopWatchingHeap?.();
  barrier.finishIteration();
  // A thread that went idle here would give the slower ones an uncontended finish.
  while (settings.mode !== 'ss' && !barrier.allFinished) await meter.keepBusy(batchSize);
  barrier.meet();
  return { ...measurement, heap, histogram: meter.takeHistogram() };
}

function startCpuProfile({
  trial,
  index,
}: ThreadJob): Promise<() => Promise<ThreadSummary['cpu']>> {
  // Loaded late, because Node.js can be built without the inspector.
  const { profileCpu } = require('./cpu-profiler.js') as typeof import('./cpu-profiler.js');
  const suffix = trial.seats.length > 1 ? `-thread${index}` : '';
  return profileCpu(`${trial.profilePrefix}${suffix}.cpuprofile`);
}

async function runIterations(job: ThreadJob, state: unknown): Promise<ThreadSummary> {
  const { trial, definition, index: thread } = job;
  const { settings } = trial;
  const { setupIteration, teardownIteration, setupInvocation, teardownInvocation } =
    definition.hooks;
  const run = definition.functions[trial.seats[thread]!.member]!;
  const meter = new Meter({ run, state, setupInvocation, teardownInvocation }, settings);
  let stopCpuProfile: (() => Promise<ThreadSummary['cpu']>) | undefined;

  markPhase(job, 'warmup');
  for (let index = 0; index < settings.warmupIterations + settings.iterations; index++) {
    if (index === settings.warmupIterations) markPhase(job, 'measurement');
    await setupIteration?.(state);
    if (index === settings.warmupIterations) {
      meter.startMeasurement();
      if (settings.profilers.includes('cpu')) stopCpuProfile = await startCpuProfile(job);
    }
    const measurement = await withTeardown(
      () => runIteration(job, meter, index < settings.warmupIterations),
      () => teardownIteration?.(state),
    );
    await job.report({ type: 'iteration', thread, index, measurement });
  }
  markPhase(job, 'none');
  const cpu = await stopCpuProfile?.();
  return { cpu, likeEmptyLoop: await meter.isLikeEmptyLoop() };
}

/** Takes one thread through a trial: setup, the iterations with their hooks, and teardown. */
export async function runThread(job: ThreadJob): Promise<void> {
  const { trial, index, barrier } = job;
  const { setup, teardown } = job.definition.hooks;
  const thread: BenchmarkThread<unknown> = {
    index,
    count: trial.seats.length,
    member: trial.seats[index]!.name,
    shared: job.shared,
    get stopping(): boolean {
      return barrier.allFinished;
    },
  };
  await job.report({ type: 'ready' });
  const params = { ...trial.params };
  const made = await setup?.(params, thread);
  const state = made === undefined ? params : made;
  const summary = await withTeardown(
    () => runIterations(job, state),
    () => teardown?.(state),
  );
  await job.report({ type: 'summary', thread: index, summary });
}
