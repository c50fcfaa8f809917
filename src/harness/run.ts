import { checkGrid } from './define.js';
import { discover, findFiles } from './discover.js';
import { readResults } from './formats/saved-run.js';
import { planTrials } from './plan.js';
import type { Trial } from './protocol.js';
import { registry } from './registry.js';
import type { BenchmarkFailure, BenchmarkRun } from './results.js';
import type { RunEvent, RunOptions } from './run-options.js';
import { compareResults } from './scoring/compare.js';
import { checkOptions, invalid, timeoutMsOf } from './settings.js';
import { TimeLeft } from './time-left.js';
import { measureTrial } from './trial-forks.js';

function showOutput(event: RunEvent): void {
  if (event.type === 'output') process.stderr.write(`${event.line}\n`);
}

function patternsOf(given: RunOptions['include'], place: string): RegExp[] {
  return [given ?? []].flat().map((pattern) => {
    try {
      return new RegExp(pattern);
    } catch {
      throw invalid(place, pattern, 'a regular expression');
    }
  });
}

/**
 * Checks the options, loads the files and gives the trials to run, and the files that failed.
 * @internal
 */
export async function planRun(
  options: RunOptions,
): Promise<{ trials: Trial[]; failures: BenchmarkFailure[] }> {
  const { files, include, exclude, params = {}, signal, onEvent = showOutput, ...rest } = options;
  const { failFast, compare, profileDir, ...measureOptions } = rest;
  if (!Array.isArray(files) || files.length === 0) throw invalid('files', files, 'a list of paths');
  const selection = {
    include: patternsOf(include, 'include'),
    exclude: patternsOf(exclude, 'exclude'),
    params: checkGrid(params, 'params'),
    overrides: checkOptions(measureOptions, (key) => key),
  };
  const { found, failures } = await discover(findFiles(files), {
    nodeFlags: selection.overrides.nodeFlags ?? [],
    timeoutMs: timeoutMsOf(selection.overrides),
    signal,
    onOutput: (line) => onEvent({ type: 'output', line }),
  });
  if (signal?.aborted) return { trials: [], failures };
  const trials = planTrials(found, selection);
  if (trials.length > 0 || failures.length > 0) return { trials, failures };
  throw new Error(
    found.length === 0
      ? `no benchmarks in ${files.join(', ')}; define one with benchmark() from speed4j/bench`
      : `no benchmark is selected; there are ${found.map(({ name }) => name).join(', ')}`,
  );
}

/**
 * Measures the benchmarks of some files, each in fresh processes. A benchmark that fails is listed
 * in `failures`; the promise rejects for wrong options. The calling file may be one of `files`.
 */
export async function runBenchmarks(options: RunOptions): Promise<BenchmarkRun> {
  if (registry.onRunInFork) {
    // A fork is loading the file that started the run. What follows this call is not for forks.
    registry.onRunInFork();
    return new Promise(() => {});
  }
  const { signal, compare, profileDir = 'profiles', onEvent: emit = showOutput } = options;
  const saved = compare === undefined ? undefined : readResults(compare);
  const { trials, failures } = await planRun(options);
  for (const failure of failures) emit({ type: 'failure', failure });

  const run: BenchmarkRun = { results: [], failures, interrupted: false };
  const timeLeft = new TimeLeft(trials);
  for (const trial of trials) {
    if (signal?.aborted || (options.failFast && failures.length > 0)) break;
    const outcome = await measureTrial(trial, { profileDir, signal, timeLeft, emit });
    timeLeft.trialEnded(trial);
    if ('score' in outcome) {
      run.results.push(outcome);
      emit({ type: 'result', result: outcome });
    } else if (!signal?.aborted) {
      failures.push(outcome);
      emit({ type: 'failure', failure: outcome });
    }
  }
  run.interrupted = signal?.aborted ?? false;
  if (saved) run.comparisons = compareResults(saved, run.results);
  return run;
}
