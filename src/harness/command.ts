import { accessSync, constants, statSync, writeFileSync } from 'node:fs';
import { constants as system } from 'node:os';
import { dirname, resolve } from 'node:path';
import { makeFolders } from '../host/folders.js';
import type { ReportFormat } from '../report/formats.js';
import { findFiles } from './discover.js';
import { type Flags, formatOf, runOptionsOf } from './flags.js';
import { formatRun } from './formats/format-run.js';
import { formatFailure } from './formats/text.js';
import { idOf } from './plan.js';
import { Progress } from './progress.js';
import { type BenchmarkRun, labelOf } from './results.js';
import { planRun, runBenchmarks } from './run.js';
import type { RunOptions } from './run-options.js';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** A run can take an hour, so a bad path must be found before it. */
function checkWritable(file: string, inputs: readonly string[]): void {
  if (findFiles(inputs).includes(resolve(file))) {
    throw new Error(`--output ${file} is one of the benchmark files; name another`);
  }
  try {
    makeFolders(dirname(file));
    const stats = statSync(file, { throwIfNoEntry: false });
    if (file === '' || stats?.isDirectory()) throw new Error('it must name a file');
    accessSync(stats ? file : dirname(file), constants.W_OK);
  } catch (error) {
    throw new Error(`--output ${file} cannot be written: ${(error as Error).message}`);
  }
}

async function list(options: RunOptions): Promise<number> {
  const { trials, failures } = await planRun(options);
  for (const trial of trials) console.log(labelOf(idOf(trial)));
  for (const failure of failures) console.error(formatFailure(failure));
  return failures.length > 0 ? 1 : 0;
}

function write(run: BenchmarkRun, format: ReportFormat, file: string | undefined): void {
  if (file === undefined && format !== 'table') {
    // CSV and JSON have no place for failures or the comparison.
    process.stderr.write(formatRun(run));
    process.stdout.write(formatRun(run, format));
    return;
  }
  process.stdout.write(formatRun(run));
  // Ctrl-C before the first result should not cost the user an earlier run's file.
  if (file === undefined || (run.interrupted && run.results.length === 0)) return;
  writeFileSync(file, formatRun(run, format));
}

function regressed({ comparisons = [] }: BenchmarkRun, maxPercent: number): boolean {
  return comparisons.some(
    ({ difference }) =>
      difference?.verdict === 'slower' && difference.timeChangePercent > maxPercent,
  );
}

/** A gate that could not have failed must not pass. */
function checkGate({ comparisons = [] }: BenchmarkRun, savedFile: string): void {
  const paired = comparisons.filter((comparison) => comparison.difference);
  if (paired.length === 0) {
    throw new Error(`${savedFile} has no result with the name, mode and parameters of one here`);
  }
  const blind = paired.find(({ before, after }) => Number.isNaN(before!.error + after!.error));
  if (blind) {
    throw new Error(`${labelOf(blind)} cannot be compared: each run needs two iterations or more`);
  }
}

/** Does what `speed4j bench` was asked to, and gives the exit code. Throws for wrong use. */
export async function benchCommand(files: string[], flags: Flags): Promise<number> {
  const options = runOptionsOf(files, flags);
  const format = formatOf(flags);
  if (flags.list) return list(options);
  if (flags.output !== undefined) checkWritable(flags.output, files);

  const stop = new AbortController();
  for (const name of STOP_SIGNALS) process.on(name, () => stop.abort(128 + system.signals[name]));
  // Progress that nobody reads any more is no reason to lose the results.
  process.stderr.on('error', () => {});
  const progress = new Progress(!flags.progress);
  const run = await runBenchmarks({
    ...options,
    signal: stop.signal,
    onEvent: (event) => progress.show(event),
  });
  progress.end();
  write(run, format, flags.output);

  if (run.interrupted) return stop.signal.reason;
  if (run.failures.length > 0) return 1;
  if (flags.maxRegression === undefined) return 0;
  if (regressed(run, flags.maxRegression)) return 1;
  checkGate(run, flags.compare!);
  return 0;
}
