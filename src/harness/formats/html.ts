import { escapeHtml } from '../../text/html-text.js';
import { type BenchmarkResult, type BenchmarkRun, labelOf, type Score } from '../results.js';
import {
  comparisonTable,
  formatScore,
  interruptionOf,
  profileTables,
  resultTable,
  type Table,
} from './rows.js';

const MODE_TITLES = {
  thrpt: 'Throughput',
  avgt: 'Average time',
  sample: 'Sampled time',
  ss: 'Single shot',
};

const STYLE = `
:root { color-scheme: light dark; --bar: #8fb4e3; --line: #8884; --bad: #b3261e; --good: #1a7236; }
@media (prefers-color-scheme: dark) { :root { --bar: #3d6aa3; --bad: #ff9088; --good: #7fd99a; } }
body { font: 15px/1.5 system-ui, sans-serif; max-width: 68rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.6rem; margin-bottom: 0; }
h2 { font-size: 1.1rem; margin: 2rem 0 .5rem; overflow-wrap: anywhere; }
small, .note { font-weight: normal; opacity: .75; overflow-wrap: anywhere; }
.chart { display: grid; grid-template-columns: fit-content(35%) 1fr max-content; gap: .4rem 1rem;
  align-items: center; overflow-wrap: anywhere; }
.chart svg { width: 100%; height: 24px; overflow: visible; }
.chart rect { fill: var(--bar); }
.chart line { stroke: currentColor; stroke-width: 1.5; }
.score, td, th { text-align: right; font-variant-numeric: tabular-nums; }
.scroll, pre { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; white-space: nowrap; }
td, th { padding: .25rem .6rem; border-bottom: 1px solid var(--line); }
.left { text-align: left; white-space: normal; }
.slower, .failed { color: var(--bad); font-weight: 600; }
.faster { color: var(--good); font-weight: 600; }
@media (max-width: 40rem) { .chart { grid-template-columns: 1fr; gap: 0; } }
`;

function tableHtml({ rows, leftColumns }: Table): string {
  const lines = rows.map((row, index) => {
    const tag = index === 0 ? 'th' : 'td';
    const cells = row.map((cell, column) => {
      const verdict = column === row.length - 1 && /^(faster|slower)$/.test(cell) ? cell : '';
      const style = column < leftColumns ? 'left' : verdict;
      return `<${tag}${style && ` class="${style}"`}>${escapeHtml(cell)}</${tag}>`;
    });
    return `<tr>${cells.join('')}</tr>`;
  });
  return `<div class="scroll"><table>\n${lines.join('\n')}\n</table></div>`;
}

function barHtml(result: Score, scale: number): string {
  const { score, error } = result;
  const x = (value: number): string => `${((Math.max(0, value) / scale) * 100).toFixed(2)}%`;
  const [low, high] = [x(score - error), x(score + error)];
  const line = (x1: string, x2: string, y1: number, y2: number): string =>
    `<line x1="${x1}" x2="${x2}" y1="${y1}" y2="${y2}"/>`;
  const whiskers = Number.isNaN(error)
    ? ''
    : line(low, high, 12, 12) + line(low, low, 6, 18) + line(high, high, 6, 18);
  const label = escapeHtml(`${formatScore(result)} ${result.unit}`);
  const bar = `<rect y="2" height="20" width="${x(score)}"/>`;
  return `<svg role="img" aria-label="${label}">${bar}${whiskers}</svg>`;
}

/** Results share a chart, and so a scale, when they have the same mode and unit. */
function chartsHtml(results: readonly BenchmarkResult[]): string[] {
  const titleOf = ({ mode, unit }: BenchmarkResult): string => {
    const better = mode === 'thrpt' ? 'longer' : 'shorter';
    return `${MODE_TITLES[mode]} <small>${escapeHtml(unit)}, ${better} is better</small>`;
  };
  return [...new Set(results.map(titleOf))].map((title) => {
    const members = results.filter((result) => titleOf(result) === title);
    const scale = Math.max(...members.map(({ score, error }) => score + (error || 0)));
    const rows = members.map((result) => {
      const pairs = Object.entries(result.params).map(([key, value]) => `${key}=${value}`);
      const mark = result.warnings.length > 0 ? ' <a href="#warnings">warning</a>' : '';
      const name = `${escapeHtml(result.name)} <small>${escapeHtml(pairs.join(', '))}</small>`;
      const score = `<div class="score">${formatScore(result)}</div>`;
      return `<div>${name}${mark}</div>${barHtml(result, scale)}${score}`;
    });
    return `<h2>${title}</h2>\n<div class="chart">\n${rows.join('\n')}\n</div>`;
  });
}

const noteHtml = (text: string): string => `<p class="note">${escapeHtml(text)}</p>`;

/** One page without scripts or outside files: bars with error bars, and all tables. */
export function formatHtml(run: BenchmarkRun): string {
  const { results, comparisons, failures } = run;
  const warnings = results.flatMap((result) =>
    result.warnings.map(({ message }) => `<p>${escapeHtml(`${labelOf(result)}: ${message}`)}</p>`),
  );
  const body = [
    '<h1>Benchmark results</h1>',
    noteHtml(`Node.js ${process.versions.node}. Error bars show the 99.9% confidence interval.`),
    ...interruptionOf(run).map(noteHtml),
    ...chartsHtml(results),
    ...(comparisons?.length
      ? ['<h2>Compared with the saved run</h2>', tableHtml(comparisonTable(comparisons))]
      : []),
    ...(warnings.length > 0 ? ['<h2 id="warnings">Warnings</h2>', ...warnings] : []),
    ...failures.flatMap(({ label, message }) => [
      `<h2 class="failed">Failed: ${escapeHtml(label)}</h2>`,
      `<pre>${escapeHtml(message)}</pre>`,
    ]),
    '<h2>All figures</h2>',
    results.length > 0 ? tableHtml(resultTable(results)) : noteHtml('No results.'),
    ...results.flatMap((result) =>
      profileTables(result).flatMap(({ title, table, notes }) => [
        `<h2>${title} <small>${escapeHtml(labelOf(result))}</small></h2>`,
        ...(table ? [tableHtml(table)] : []),
        ...notes.map(noteHtml),
      ]),
    ),
  ];
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Benchmark results</title>
<style>${STYLE}</style>
</head>
<body>
${body.join('\n')}
</body>
</html>
`;
}
