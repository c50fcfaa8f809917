import { csvRow } from '../../text/csv.js';
import type { BenchmarkRun } from '../results.js';
import { metricsOf, paramCells, paramNamesOf } from './rows.js';

const HEADER = ['Benchmark', 'Mode', 'Threads', 'Samples', 'Score', 'Score Error (99.9%)', 'Unit'];

/** As a text, a negative number would be taken for a formula and escaped. */
const asCell = (text: string): string | number => (String(+text) === text ? +text : text);

/** A row for each metric, in JMH's columns. */
export function formatCsv({ results }: BenchmarkRun): string {
  const names = paramNamesOf(results);
  const rows = results.flatMap((result) =>
    metricsOf(result).map(([name, { iterations, score, error, unit }]) => [
      name,
      result.mode,
      result.settings.threads,
      iterations.flat().length,
      score,
      error,
      unit,
      ...paramCells(result, names).map(asCell),
    ]),
  );
  const header = [...HEADER, ...names.map((name) => `Param: ${name}`)];
  return [header, ...rows].map((row) => `${csvRow(row)}\r\n`).join('');
}
