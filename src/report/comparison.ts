import type { Snapshot, TagSnapshot } from '../aggregate/snapshot.js';
import { quote } from '../text/spelling.js';
import { percentilesOf } from './table.js';

/** What is compared: the average, an extreme, or a percentile. */
export type Metric = 'avg' | 'min' | 'max' | number;

/** When a change counts. */
export interface Rules {
  metric: Metric;
  /** Without it, nothing is a regression. */
  maxRegressionPercent: number | undefined;
  /** A tag with fewer timings on either side is not judged. */
  minCount: number;
  /** A smaller difference is neither a regression nor an improvement. */
  minChangeMs: number;
}

/** One side of a tag's change. */
export interface Side {
  count: number;
  valueMs: number;
}

/** How one tag changed. */
export interface TagChange {
  logger: string;
  tag: string;
  before: Side | null;
  after: Side | null;
  changeMs: number | null;
  /** Null also for a rise from zero. */
  changePercent: number | null;
  verdict: 'ok' | 'regression' | 'improvement' | 'too few' | 'new' | 'gone';
}

/** Such as `avg` or `p95`. */
export function metricName(metric: Metric): string {
  return typeof metric === 'number' ? `p${metric}` : metric;
}

/** The change of each tag, by logger and tag. Where each side has one logger, its name may differ. */
export function compareSnapshots(
  before: readonly Snapshot[],
  after: readonly Snapshot[],
  rules: Rules,
): TagChange[] {
  const paired =
    before.length === 1 && after.length === 1
      ? [{ ...before[0]!, logger: after[0]!.logger }]
      : before;
  const loggers = new Set([...paired, ...after].map(({ logger }) => logger));
  return [...loggers].sort().flatMap((logger) => {
    const old = sidesOf(paired, logger, rules.metric);
    const now = sidesOf(after, logger, rules.metric);
    return [...new Set([...old.keys(), ...now.keys()])]
      .sort()
      .map((tag) => ({ logger, tag, ...judge(old.get(tag) ?? null, now.get(tag) ?? null, rules) }));
  });
}

function sidesOf(all: readonly Snapshot[], logger: string, metric: Metric): Map<string, Side> {
  const snapshot = all.find((each) => each.logger === logger);
  const valueIn = (row: TagSnapshot): number => {
    const ms = typeof metric === 'number' ? row.percentilesMs[metric] : row[`${metric}Ms`];
    if (ms !== undefined) return ms;
    const known = ['avg', 'min', 'max', ...percentilesOf(snapshot!).map(metricName)].join(', ');
    throw new Error(
      `the JSON snapshot of ${quote(logger)} has no ${metricName(metric)}; --metric can be ${known}`,
    );
  };
  return new Map(
    snapshot?.tags.map((row) => [row.tag, { count: row.count, valueMs: valueIn(row) }]),
  );
}

function judge(
  before: Side | null,
  after: Side | null,
  { maxRegressionPercent: limit = Infinity, minCount, minChangeMs }: Rules,
): Omit<TagChange, 'logger' | 'tag'> {
  if (!before || !after) {
    return { before, after, changeMs: null, changePercent: null, verdict: after ? 'new' : 'gone' };
  }
  // Rounded, so that 1 to 1.1 is 10% and not a hair above the limit.
  const changeMs = Number((after.valueMs - before.valueMs).toFixed(9));
  const percent = changeMs === 0 ? 0 : Number(((100 * changeMs) / before.valueMs).toFixed(6));
  let verdict: TagChange['verdict'] = 'ok';
  if (Math.min(before.count, after.count) < minCount) verdict = 'too few';
  else if (Math.abs(changeMs) >= minChangeMs && Math.abs(percent) > limit) {
    verdict = changeMs > 0 ? 'regression' : 'improvement';
  }
  return { before, after, changeMs, changePercent: percent < Infinity ? percent : null, verdict };
}
