import { lastRestart } from '../read/history-folders.js';
import { readFiles } from '../read/read-files.js';
import {
  compareSnapshots,
  type Metric,
  metricName,
  type Rules,
  type TagChange,
} from '../report/comparison.js';
import { filterOf } from '../report/render.js';
import { alignColumns } from '../text/columns.js';
import { printable, printableJson } from '../text/escape.js';
import { formatDuration } from '../text/time.js';
import { type FileFlags, filterOptions, type RangeFlags } from './flags.js';
import { printNote, type Style, styled } from './terminal.js';

/** The flags of `speed4j compare`. */
export interface CompareFlags extends FileFlags, RangeFlags {
  at?: number | 'restart';
  metric: Metric;
  maxRegression?: number;
  minCount: number;
  minChange: number;
  json?: boolean;
}

const STYLES: Partial<Record<TagChange['verdict'], Style>> = {
  regression: 'red',
  improvement: 'green',
  'too few': 'dim',
};

/** Runs `speed4j compare`. */
export async function compare(
  first: string,
  other: string | undefined,
  flags: CompareFlags,
): Promise<void> {
  if (other === undefined && flags.at === undefined) {
    throw new Error("missing required argument 'AFTER'; with one path, give --at");
  }
  const second = other ?? first;
  if (first === '-' && second === '-') throw new Error('only one side can be standard input');
  const { metric, maxRegression: maxRegressionPercent, minCount, minChange: minChangeMs } = flags;
  const rules = { metric, maxRegressionPercent, minCount, minChangeMs };
  const percentiles = typeof metric === 'number' ? [metric] : [];
  const options = { ...flags, percentiles, filter: filterOf(filterOptions(flags)) };
  const at = flags.at === 'restart' ? await restartOf(second) : flags.at;
  if (at !== undefined && !(at > (flags.from ?? -Infinity) && at < (flags.to ?? Infinity))) {
    throw new Error('--at must be between --from and --to');
  }
  const before = await readFiles([first], { ...options, to: at ?? flags.to });
  const after = await readFiles([second], { ...options, from: at ?? flags.from });
  const all = [...before.snapshots, ...after.snapshots];
  if (new Set(all.map(({ slowOnly }) => slowOnly)).size > 1) {
    throw new Error('one side holds only slow timings and the other all, so they do not compare');
  }

  const changes = compareSnapshots(before.snapshots, after.snapshots, rules);
  const count = (...verdicts: TagChange['verdict'][]): number =>
    changes.filter(({ verdict }) => verdicts.includes(verdict)).length;
  const regressions = count('regression');
  const judged = count('ok', 'regression', 'improvement');
  // A gate that judged nothing must not pass.
  if (maxRegressionPercent !== undefined && judged === 0) {
    const enough = minCount > 1 ? `${minCount} timings` : 'timings';
    throw new Error(`no tag has ${enough} on both sides, so there is nothing to judge`);
  }
  for (const note of new Set([...before.notes, ...after.notes])) printNote(note);
  if (regressions > 0) process.exitCode = 1;
  if (flags.json) {
    const limit = maxRegressionPercent ?? null;
    const head = { metric: metricName(metric), maxRegressionPercent: limit, regressions };
    console.log(printableJson({ ...head, tags: changes }));
    return;
  }
  console.log(tableOf(changes, rules).join('\n'));
  if (maxRegressionPercent === undefined) return;
  const tags = `${regressions} of ${judged} ${judged === 1 ? 'tag' : 'tags'}`;
  console.log(`\nSlower by more than ${maxRegressionPercent}%: ${tags}.`);
}

async function restartOf(path: string): Promise<number> {
  const time = await lastRestart(path);
  if (time !== undefined) return time;
  throw new Error(`--at restart needs a history with a restart, and ${printable(path)} is none`);
}

function tableOf(changes: readonly TagChange[], { metric }: Rules): string[] {
  const name = metricName(metric);
  const titles = [`${name} before`, `${name} after`, 'Change', 'Count before', 'Count after'];
  const rows = changes.map(({ logger, tag, before, after, changeMs, changePercent }) => [
    printable(logger),
    printable(tag),
    ...[before, after].map((side) => (side ? formatDuration(side.valueMs) : '-')),
    changeMs === null ? '-' : percentText(changePercent),
    ...[before, after].map((side) => String(side?.count ?? '-')),
  ]);
  const hidden = changes.some(({ logger }) => logger !== changes[0]!.logger) ? 0 : 1;
  const cells = [['Logger', 'Tag', ...titles], ...rows].map((row) => row.slice(hidden));
  return alignColumns(cells, 2 - hidden).map((line, index) => {
    const verdict = changes[index - 1]?.verdict;
    if (!verdict) return styled('bold', line);
    return styled(STYLES[verdict], verdict === 'ok' ? line : `${line}  ${verdict}`);
  });
}

function percentText(percent: number | null): string {
  return percent === null ? 'from 0' : `${percent > 0 ? '+' : ''}${percent.toFixed(1)}%`;
}
