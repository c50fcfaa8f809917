// biome-ignore-all assist/source/organizeImports: the API report lists the exports in this order.
export { compareScores } from './scoring/compare.js';
export { benchmark, benchmarkGroup } from './define.js';
export { formatRun } from './formats/format-run.js';
export type { BenchmarkOptions, BenchmarkThread, Blackhole } from './options.js';
export type { BenchmarkResult, BenchmarkRun } from './results.js';
export { runBenchmarks } from './run.js';
export type { RunEvent, RunOptions } from './run-options.js';
