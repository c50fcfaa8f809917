import { createHash } from 'node:crypto';
import { resolve } from 'node:path';
import { performance } from 'node:perf_hooks';
import { DeoptTrace } from './deopt-trace.js';
import { runFork } from './fork-process.js';
import { idOf } from './plan.js';
import type { Measurement, Report, Trial } from './protocol.js';
import { type BenchmarkFailure, type BenchmarkResult, labelOf } from './results.js';
import type { RunEvent, RunPosition, StopSignal } from './run-options.js';
import { type ForkData, iterationScore, resultOf } from './scoring/scoring.js';
import type { Settings } from './settings.js';
import { plannedMsAfter, type TimeLeft } from './time-left.js';
import { scoreUnit } from './units.js';

/** What all trials of a run have in common. */
export interface RunContext {
  profileDir: string;
  signal: StopSignal | undefined;
  timeLeft: TimeLeft;
  emit: (event: RunEvent) => void;
}

function flagsOf({ gc, inlining, profilers, nodeFlags }: Settings): string[] {
  return [
    ...(gc ? ['--expose-gc'] : []),
    ...(inlining === 'off' ? ['--no-turbo-inlining', '--no-maglev-inlining'] : []),
    ...(profilers.includes('deopt') ? ['--trace-deopt'] : []),
    ...nodeFlags,
  ];
}

/** The hash keeps apart two labels that differ only in what a file name cannot hold. */
function fileNameOf(label: string): string {
  const words = label.replace(/[^\w=]+/g, '-').replace(/^-|-$/g, '');
  return `${words.slice(0, 100)}-${createHash('sha256').update(label).digest('hex').slice(0, 6)}`;
}

async function measureFork(
  trial: Trial,
  fork: number,
  trace: DeoptTrace | undefined,
  { profileDir, signal, timeLeft, emit }: RunContext,
): Promise<ForkData | string> {
  const isWarmupFork = fork <= trial.settings.warmupForks;
  const settings = isWarmupFork ? { ...trial.settings, profilers: [] } : trial.settings;
  const benchmark = idOf(trial);
  const iterations: Measurement[][] = [];
  const summaries: ForkData['summaries'] = [];
  let finished = 0;

  const announce = (last?: RunPosition['last']): void =>
    emit({
      type: 'progress',
      benchmark,
      fork,
      forks: settings.warmupForks + settings.forks,
      iteration: finished,
      iterations: settings.warmupIterations + settings.iterations,
      last,
      remainingMs: timeLeft.remainingMs(trial, finished),
    });
  const onReport = (report: Report): void => {
    if (report.type === 'summary') summaries[report.thread] = report.summary;
    if (report.type !== 'iteration') return;
    iterations[report.index] ??= [];
    const threads = iterations[report.index]!;
    threads[report.thread] = report.measurement;
    if (Object.keys(threads).length < settings.threads) return;
    finished++;
    announce({
      score: iterationScore(threads, settings),
      unit: scoreUnit(settings.mode, settings.timeUnit),
      isWarmup: isWarmupFork || report.index < settings.warmupIterations,
    });
  };

  announce();
  const fileName = `${fileNameOf(labelOf(benchmark))}-fork${fork - settings.warmupForks}`;
  const job = { ...trial, settings, profilePrefix: resolve(profileDir, fileName) };
  const failure = await runFork(
    { type: 'trial', trial: job },
    {
      nodeFlags: flagsOf(settings),
      timeoutMs: settings.timeoutMs,
      plannedMs: () => plannedMsAfter(settings, finished) - plannedMsAfter(settings, finished + 1),
      signal,
      onReport,
      onOutput: (printed) => {
        const line = trace ? trace.read(printed) : printed;
        if (line !== undefined) emit({ type: 'output', line });
      },
    },
  );
  return failure ?? { iterations: iterations.slice(settings.warmupIterations), summaries };
}

/** Runs the forks of a trial one after another, up to the first that fails. */
export async function measureTrial(
  trial: Trial,
  context: RunContext,
): Promise<BenchmarkResult | BenchmarkFailure> {
  const { warmupForks, forks, profilers } = trial.settings;
  const trace = profilers.includes('deopt') ? new DeoptTrace() : undefined;
  const measured: ForkData[] = [];
  for (let fork = 1; fork <= warmupForks + forks; fork++) {
    const startMs = performance.now();
    const outcome = await measureFork(trial, fork, trace, context);
    if (typeof outcome === 'string') return { label: labelOf(idOf(trial)), message: outcome };
    context.timeLeft.forkEnded(trial, performance.now() - startMs);
    if (fork > warmupForks) measured.push(outcome);
  }
  return { ...resultOf(trial, measured), ...(trace && { deoptimisations: trace.list() }) };
}
