import { readdirSync, statSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { type ForkOptions, runFork } from './fork-process.js';
import type { Found } from './plan.js';
import type { BenchmarkFailure } from './results.js';

const BENCHMARK_FILE = /\.bench\.[cm]?[jt]s$/;

function filesBelow(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    if (entry.name === 'node_modules' || entry.name.startsWith('.')) return [];
    if (entry.isDirectory()) return filesBelow(join(folder, entry.name));
    return BENCHMARK_FILE.test(entry.name) ? [join(folder, entry.name)] : [];
  });
}

/** The absolute paths of the named files, and of the benchmark files below the named folders. */
export function findFiles(paths: readonly string[]): string[] {
  const files = paths.flatMap((path) => {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) throw new Error(`${path}: no such file or folder`);
    const below = stats.isDirectory() ? filesBelow(path).sort() : [path];
    if (below.length > 0) return below;
    throw new Error(`${path} has no benchmark files; name them like sort.bench.js or .bench.ts`);
  });
  return [...new Set(files.map((file) => resolve(file)))];
}

/** Loads each file in a fork, so that none of its code runs in this process. */
export async function discover(
  files: readonly string[],
  options: Omit<ForkOptions, 'onReport'>,
): Promise<{ found: Found[]; failures: BenchmarkFailure[] }> {
  const found: Found[] = [];
  const failures: BenchmarkFailure[] = [];
  for (const file of files) {
    const onReport: ForkOptions['onReport'] = (report) => {
      if (report.type !== 'outlines') return;
      for (const outline of report.outlines) found.push({ ...outline, file });
    };
    const message = await runFork({ type: 'list', file }, { ...options, onReport });
    if (options.signal?.aborted) break;
    if (message !== undefined) failures.push({ label: relative('.', file), message });
  }
  return { found, failures };
}
