import type { Snapshot, TagSnapshot } from '../aggregate/snapshot.js';
import { printable } from '../text/escape.js';
import { escapeHtml } from '../text/html-text.js';
import { formatDuration, formatTimestamp } from '../text/time.js';
import { SpreadChart, shareBar } from './html-charts.js';
import { ordinal, percentilesOf } from './table.js';

/** What the page may load and run: its own styles, and nothing else. */
export const PAGE_POLICY = "default-src 'none'; style-src 'unsafe-inline'";

const LEADERS = 10;
const STYLE = `
:root { color-scheme: light dark; --page: #fff; --ink: #1c2330; --soft: #5a6578; --rule: #e2e6ec;
  --bar: #3b74d9; --range: #aab4c4; --p0: #d1342f; --p1: #c77700; --p2: #178a6b; --p3: #7a5bd0 }
@media (prefers-color-scheme: dark) { :root { --page: #12161d; --ink: #e4e8ef; --soft: #9aa5b6;
  --rule: #29313d; --bar: #5e97f6; --range: #566274; --p0: #ff7069; --p1: #f2b13c; --p2: #3fcfa5; --p3: #b39bf7 } }
body { margin: 0 auto; padding: 24px 20px 48px; max-width: 1240px; background: var(--page);
  color: var(--ink); font: 14px/1.45 system-ui, sans-serif }
section + section { margin-top: 56px }
h1 { margin: 0; font-size: 26px; overflow-wrap: anywhere }
h2 { margin: 32px 0 6px; font-size: 16px }
p { margin: 4px 0; color: var(--soft) }
.note { margin: 0 0 16px; padding: 6px 12px; border-left: 3px solid var(--p1); color: var(--ink) }
.scroll { overflow-x: auto }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: 0 8px; text-align: right; white-space: nowrap }
tr { border-bottom: 1px solid var(--rule) }
thead th { height: 32px; color: var(--soft); font-weight: 500 }
th:first-child { min-width: 9em; padding-left: 0; text-align: left; white-space: normal; overflow-wrap: anywhere }
tbody th { font-weight: 500 }
.chart { width: 30%; min-width: 240px; padding: 0 24px }
.leaders th { width: 30% }
.leaders .chart { width: 55%; min-width: 0; padding: 0 8px }
svg { display: block; width: 100%; height: 32px; overflow: visible }
.axis { height: 20px }
text { fill: var(--soft); font-size: 11px; text-anchor: middle }
rect { fill: var(--bar) }
circle { fill: var(--ink) }
line { stroke: currentColor; stroke-width: 3 }
.grid { color: var(--rule); stroke-width: 1 }
.range { color: var(--range); stroke-linecap: round }
.p0 { color: var(--p0) } .p1 { color: var(--p1) } .p2 { color: var(--p2) } .p3 { color: var(--p3) }
`;

const text = (raw: string): string => escapeHtml(printable(raw));
const grouped = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ',');
const counted = (count: number, noun: string): string =>
  `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`;
const spentMs = (row: TagSnapshot): number => row.count * row.avgMs;
const cell = (ms: number | undefined): string =>
  `<td>${ms === undefined ? '' : formatDuration(ms)}</td>`;

/** One page for these snapshots, in pieces. It has no script, and refers to nothing outside itself. */
export function* htmlPage(
  snapshots: readonly Snapshot[],
  notes: readonly string[],
): Generator<string> {
  yield `<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${PAGE_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${text(snapshots.map(({ logger }) => logger).join(', '))} · speed4j report</title>
<style>${STYLE}</style></head><body><main>\n`;
  for (const note of notes) yield `<p class="note">Note: ${text(note)}</p>\n`;
  for (const snapshot of snapshots) {
    const { logger, start, end, tags } = snapshot;
    const count = tags.reduce((sum, row) => sum + row.count, 0);
    yield `<section><h1>${text(logger)}</h1>
<p>${counted(count, 'timing')} in ${counted(tags.length, 'tag')}, from ${time(start)} to ${time(end)}</p>\n`;
    if (tags.length > 1) yield* leaders(tags);
    if (tags.length > 0) yield* tagTable(snapshot);
    yield '</section>\n';
  }
  yield '</main></body></html>\n';
}

function time(epochMs: number): string {
  const stamp = formatTimestamp(epochMs);
  const shown = `${stamp.slice(0, 10)} ${stamp.slice(11, 19)} ${stamp.slice(-5)}`;
  return `<time datetime="${stamp}">${shown}</time>`;
}

function* leaders(rows: readonly TagSnapshot[]): Generator<string> {
  const top: TagSnapshot[] = [];
  let allMs = 0;
  for (const row of rows) {
    allMs += spentMs(row);
    top.splice(top.findLastIndex((other) => spentMs(other) >= spentMs(row)) + 1, 0, row);
    if (top.length > LEADERS) top.pop();
    yield '';
  }
  if (allMs === 0) return;
  const which = rows.length > LEADERS ? `, for the ${LEADERS} tags with the most` : '';
  yield `<h2>Where the time goes</h2><p>Count × average${which}.</p><table class="leaders"><tbody>\n`;
  for (const row of top) {
    const bar = shareBar(spentMs(row) / spentMs(top[0]!));
    const share = ((100 * spentMs(row)) / allMs).toFixed(1);
    yield `<tr><th scope="row">${text(row.tag)}</th><td class="chart">${bar}</td>${cell(spentMs(row))}<td>${share}%</td></tr>\n`;
  }
  yield '</tbody></table>\n';
}

function* tagTable(snapshot: Snapshot): Generator<string> {
  const percentiles = percentilesOf(snapshot);
  const chart = new SpreadChart(snapshot.tags, percentiles);
  const titles = percentiles.map(
    (p, index) => `<th><span class="${chart.classOf(index)}">${ordinal(p)}</span></th>`,
  );
  yield `<h2>Tags</h2>
<p>Each line runs from the minimum to the maximum on a logarithmic scale. The dot is the average, and the marks are the percentiles.</p>
<div class="scroll" tabindex="0"><table><thead><tr><th>Tag</th><th>Count</th><th>Avg</th><th>Min</th>${titles.join('')}<th>Max</th><th>Std Dev</th><th class="chart">${chart.axis()}</th></tr></thead><tbody>\n`;
  for (const row of snapshot.tags) {
    const ranked = percentiles.map((percentile) => row.percentilesMs[percentile]);
    const cells = [row.avgMs, row.minMs, ...ranked, row.maxMs, row.stddevMs].map(cell).join('');
    yield `<tr><th scope="row">${text(row.tag)}</th><td>${grouped(row.count)}</td>${cells}<td class="chart">${chart.row(row)}</td></tr>\n`;
  }
  yield '</tbody></table></div>\n';
}
