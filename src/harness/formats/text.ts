import { alignColumns } from '../../text/columns.js';
import { printable } from '../../text/escape.js';
import { type BenchmarkFailure, type BenchmarkRun, labelOf } from '../results.js';
import { comparisonTable, interruptionOf, profileTables, resultTable, type Table } from './rows.js';

const linesOf = ({ rows, leftColumns }: Table): string[] => alignColumns(rows, leftColumns);
const indent = (line: string): string => `  ${line}`;

/** A failure's label, and its message below. */
export function formatFailure({ label, message }: BenchmarkFailure): string {
  return [`Failed: ${label}`, ...message.split(/\r?\n/).map(printable).map(indent)].join('\n');
}

/** The results, then the profiles, the comparison, the warnings and the failures. */
export function formatText(run: BenchmarkRun): string {
  const { results, comparisons, failures } = run;
  const blocks = [
    results.length > 0 ? linesOf(resultTable(results)) : ['No results.'],
    ...results.flatMap((result) =>
      profileTables(result).map(({ title, table, notes }) => [
        `${title} of ${labelOf(result)}`,
        ...[...(table ? linesOf(table) : []), ...notes].map(indent),
      ]),
    ),
    comparisons?.length ? linesOf(comparisonTable(comparisons)) : [],
    results.flatMap((result) =>
      result.warnings.flatMap(({ message }) => [`Warning: ${labelOf(result)}`, indent(message)]),
    ),
    failures.map(formatFailure),
    interruptionOf(run),
  ];
  const shown = blocks.filter((lines) => lines.length > 0);
  return `${shown.map((lines) => lines.join('\n')).join('\n\n')}\n`;
}
