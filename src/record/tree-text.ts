import { tagText } from '../text/bounded.js';
import { printable } from '../text/escape.js';
import { formatDuration } from '../text/time.js';
import { matchesWildcard } from '../text/wildcard.js';
import { type Breakdown, breakdownOf } from './breakdown.js';
import type { Step } from './steps.js';
import type { Trace } from './trace.js';

interface Timed {
  readonly tag: string;
  readonly elapsedMs: number;
  readonly trace: Trace | undefined;
}

/** A stopwatch, a step, or the stretch that ends at a checkpoint. */
interface Row {
  name: string;
  ms: number;
  step?: Step;
  isMark?: true;
  leftOut: boolean;
  /** What was taken off `ms` for rows below that are left out. */
  takenOffMs: number;
  comments: readonly string[];
  below: Row[];
}

const COSTLIEST = 3;

/** The text of `StopWatch.tree()`. */
export function treeText(stopWatch: Timed, exclude: readonly string[]): string {
  const parts = stopWatch.trace ? breakdownOf(stopWatch.trace.record()) : {};
  const root = rowOf(tagText(stopWatch.tag), stopWatch.elapsedMs, parts, exclude);
  const shareOf = (ms: number): string => `${root.ms > 0 ? Math.round((ms * 100) / root.ms) : 0}%`;
  const cells: string[][] = [];
  const add = (row: Row, indent: string, leftOut: boolean): void => {
    const name = `${indent}${row.isMark ? '@ ' : ''}${printable(row.name)}`;
    const share = leftOut ? 'left out' : shareOf(row.ms);
    cells.push([formatDuration(row.ms), share, name + detailsOf(row)]);
    for (const each of row.below) add(each, `${indent}  `, leftOut || each.leftOut);
  };
  add(root, '', false);
  // The numbers come first, so that no name's width can put them out of line.
  const widths = [0, 1].map((column) => Math.max(...cells.map((row) => row[column]!.length)));
  const lines = cells.map((row) =>
    row.map((cell, at) => cell.padStart(widths[at] ?? 0)).join('  '),
  );
  const costliest = ownTimes(root)
    .slice(0, COSTLIEST)
    .map(([name, ms]) => `${printable(name)} ${formatDuration(ms)} (${shareOf(ms)})`);
  if (costliest.length > 0) lines.push(`Costliest: ${costliest.join(', ')}`);
  if (parts.truncated) lines.push('Some checkpoints, comments or steps were not kept.');
  return lines.join('\n');
}

/** The text of `StopWatch.compare()`. */
export function comparisonText(stopWatch: Timed, first: string, second: string): string {
  const parts = stopWatch.trace ? breakdownOf(stopWatch.trace.record()) : {};
  const rows = rowsBelow(rowOf('', 0, parts, []));
  const averageOf = (name: string): number => {
    const named = rows.filter((row) => row.name === name);
    return sum(named.map((row) => row.ms)) / sum(named.map((row) => row.step?.count ?? 1));
  };
  const [a, b] = [averageOf(first), averageOf(second)];
  const shown = (name: string): string => printable(tagText(name));
  if (Number.isNaN(a + b)) {
    return `${shown(stopWatch.tag)} has no step "${shown(Number.isNaN(a) ? first : second)}"`;
  }
  const relation = b > 0 ? `${Number((a / b).toPrecision(3))}× as long as` : 'no less than';
  const times = `${formatDuration(a)} against ${formatDuration(b)}`;
  return `${shown(first)} takes ${relation} ${shown(second)} (${times})`;
}

function rowOf(name: string, ms: number, parts: Breakdown, exclude: readonly string[]): Row {
  const isLeftOut = (tag: string): boolean => exclude.some((each) => matchesWildcard(each, tag));
  const steps = (parts.children ?? []).map((step) => {
    const leftOut = isLeftOut(step.tag);
    const row = rowOf(step.tag, step.durationMs, step, leftOut ? [] : exclude);
    return { ...row, step, leftOut, atMs: step.atMs };
  });
  const takenFrom = (row: Row): number => (row.leftOut ? row.ms : row.takenOffMs);
  const marks = (parts.marks ?? []).map(({ label, atMs, sinceMs }) => {
    // A checkpoint's stretch holds the steps that began in it.
    const held = steps.filter((step) => step.atMs >= atMs - sinceMs && step.atMs < atMs);
    const ownMs = Math.max(0, sinceMs - sum(held.map(takenFrom)));
    return {
      ...rowOf(label, ownMs, {}, []),
      isMark: true as const,
      leftOut: isLeftOut(label),
      atMs,
    };
  });
  const below: Row[] = [...marks, ...steps].sort((a, b) => a.atMs - b.atMs);
  const takenOffMs = Math.min(ms, sum(below.map(takenFrom)));
  const comments = parts.comments ?? [];
  return { name, ms: ms - takenOffMs, leftOut: false, takenOffMs, comments, below };
}

function detailsOf({ step, comments }: Row): string {
  let text = '';
  if (step && step.count > 1) {
    const [min, avg, max] = [step.minMs, step.durationMs / step.count, step.maxMs].map(
      formatDuration,
    );
    text += `  ${step.count}×, min ${min}, avg ${avg}, max ${max}`;
  }
  if (step?.unfinished) text += `  (${step.count > 1 ? `${step.unfinished} ` : ''}unfinished)`;
  return comments.length > 0 ? `${text}  # ${printable(comments.join('; '))}` : text;
}

/** Each name's time outside its children, costliest first. Checkpoints count where there are no children. */
function ownTimes(root: Row): [string, number][] {
  const rows = rowsBelow(root);
  const steps = rows.filter((row) => !row.isMark);
  const byName = new Map<string, number>();
  for (const row of steps.length > 0 ? steps : rows) {
    const inner = row.below.filter((each) => !each.isMark && !each.leftOut);
    const ownMs = row.ms - sum(inner.map((each) => each.ms));
    if (ownMs > 0) byName.set(row.name, (byName.get(row.name) ?? 0) + ownMs);
  }
  return [...byName].sort((a, b) => b[1] - a[1]);
}

function rowsBelow(row: Row): Row[] {
  return row.below.flatMap((each) => (each.leftOut ? [] : [each, ...rowsBelow(each)]));
}

function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
