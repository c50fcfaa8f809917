import { printable } from '../../text/escape.js';
import type {
  BenchmarkId,
  BenchmarkResult,
  BenchmarkRun,
  Comparison,
  Metric,
  Score,
} from '../results.js';

/** Cells under a header row, of which the first `leftColumns` are words and the rest numbers. */
export interface Table {
  rows: string[][];
  leftColumns: number;
}

/** Three decimals, or three significant digits where those show more. Empty for NaN. */
export function formatNumber(value: number): string {
  if (!Number.isFinite(value)) return '';
  if (value === 0 || Math.abs(value) >= 0.1) return value.toFixed(3);
  return Math.abs(value) >= 1e-4 ? value.toPrecision(3) : value.toExponential(2);
}

/** A score as `819.329 ± 72.698`. */
export function formatScore({ score, error }: Score): string {
  return [score, error].map(formatNumber).filter(Boolean).join(' ± ');
}

/** A score as `819.329 ± 8.9%`, short enough for two to share a line. */
function formatBriefly({ score, error }: Score): string {
  const value = score >= 1000 ? score.toFixed(0) : formatNumber(score);
  return Number.isNaN(error) ? value : `${value} ± ${((error / score) * 100).toFixed(1)}%`;
}

/** The names of all parameters, in the order in which they first occur. */
export function paramNamesOf(results: readonly BenchmarkId[]): string[] {
  return [...new Set(results.flatMap((result) => Object.keys(result.params)))];
}

/** A result's value of each named parameter, or an empty text. */
export function paramCells({ params }: BenchmarkId, names: readonly string[]): string[] {
  return names.map((name) => (Object.hasOwn(params, name) ? params[name]! : ''));
}

/** A result's own metric and then its secondary ones, named as JMH names their rows. */
export function metricsOf(result: BenchmarkResult): [name: string, metric: Metric][] {
  const secondary = Object.entries(result.secondary);
  return [
    [result.name, result],
    ...secondary.map(([key, metric]): [string, Metric] => [`${result.name}:${key}`, metric]),
  ];
}

function tableOf(rows: string[][], leftColumns: number): Table {
  return { rows: rows.map((row) => row.map(printable)), leftColumns };
}

/** A row for each metric. */
export function resultTable(results: readonly BenchmarkResult[]): Table {
  const names = paramNamesOf(results);
  const header = ['Benchmark', ...names.map((name) => `(${name})`), 'Mode'];
  const rows = results.flatMap((result) =>
    metricsOf(result).map(([name, { score, error, unit, iterations }]) => [
      name,
      ...paramCells(result, names),
      result.mode,
      String(iterations.flat().length),
      formatNumber(score),
      Number.isNaN(error) ? '' : `± ${formatNumber(error)}`,
      unit,
    ]),
  );
  return tableOf([[...header, 'Cnt', 'Score', 'Error', 'Units'], ...rows], 1);
}

function verdictOf({ before, difference }: Comparison): string {
  return difference?.verdict ?? (before ? 'not run' : 'new');
}

/** A row for each comparison. */
export function comparisonTable(comparisons: readonly Comparison[]): Table {
  const names = paramNamesOf(comparisons);
  const header = ['Benchmark', ...names.map((name) => `(${name})`), 'Mode', 'Before', 'After'];
  const rows = comparisons.map((comparison) => {
    const { name, mode, before, after, difference } = comparison;
    const change = difference?.timeChangePercent;
    return [
      name,
      ...paramCells(comparison, names),
      mode,
      before ? formatBriefly(before) : '',
      after ? formatBriefly(after) : '',
      (after ?? before)!.unit,
      change === undefined ? '' : `${change > 0 ? '+' : ''}${change.toFixed(1)}%`,
      verdictOf(comparison),
    ];
  });
  return tableOf([[...header, 'Units', 'Time/op', 'Verdict'], ...rows], 1);
}

/** What the `cpu` and `deopt` profilers found, each with a title and notes to put below it. */
export function profileTables(
  result: BenchmarkResult,
): { title: string; table?: Table; notes: string[] }[] {
  const { cpu, deoptimisations } = result;
  const sections: ReturnType<typeof profileTables> = [];
  if (cpu) {
    const rows = cpu.hottest.map((one) => [one.name, one.location, `${one.percent.toFixed(1)}%`]);
    const table = tableOf([['Function', 'Location', 'Self'], ...rows], 2);
    sections.push({ title: 'Hottest functions', table, notes: cpu.files });
  }
  if (deoptimisations?.length === 0) sections.push({ title: 'Deoptimisations', notes: ['None.'] });
  else if (deoptimisations) {
    const rows = deoptimisations.map((one) =>
      [one.name, one.reason, one.inWarmup, one.inMeasurement].map(String),
    );
    const table = tableOf([['Function', 'Reason', 'Warm-up', 'Measured'], ...rows], 2);
    sections.push({ title: 'Deoptimisations', table, notes: [] });
  }
  return sections;
}

/** A sentence for a run that was cut short. */
export function interruptionOf(run: BenchmarkRun): string[] {
  return run.interrupted ? ['The run was interrupted. Only finished benchmarks are shown.'] : [];
}
