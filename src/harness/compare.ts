import type { BenchmarkId, Comparison, Difference, SavedResult, Score } from './results.js';
import { parseScoreUnit } from './units.js';

function inUnit({ score, error, unit }: Score, target: string): Score {
  const from = parseScoreUnit(unit);
  const to = parseScoreUnit(target);
  if (!from || !to || from.isRate !== to.isRate) {
    throw new Error(`a score in ${unit} cannot be compared with one in ${target}`);
  }
  const factor = from.isRate ? to.unitNs / from.unitNs : from.unitNs / to.unitNs;
  return { score: score * factor, error: error * factor, unit: target };
}

/**
 * Says whether `after` is faster or slower than `before`. A difference is clear when the two
 * confidence intervals do not overlap and the time changed by more than `thresholdPercent`.
 */
export function compareScores(
  before: Score,
  after: Score,
  thresholdPercent: number = 2,
): Difference {
  const old = inUnit(before, after.unit);
  const { isRate } = parseScoreUnit(after.unit)!;
  const timeRatio = isRate ? old.score / after.score : after.score / old.score;
  const timeChangePercent = (timeRatio - 1) * 100;
  const isClear =
    Math.abs(after.score - old.score) > after.error + old.error &&
    Math.abs(timeChangePercent) > thresholdPercent;
  if (!isClear) return { verdict: 'no clear difference', timeChangePercent };
  return { verdict: timeRatio > 1 ? 'slower' : 'faster', timeChangePercent };
}

/** A text that is equal for the same benchmark, mode and parameters in any order. */
export function keyOf({ name, mode, params }: BenchmarkId): string {
  const pairs = Object.entries(params).sort(([a], [b]) => (a < b ? -1 : 1));
  return JSON.stringify([name, mode, pairs]);
}

/** Pairs the results of two runs. Those that only the saved run has come last. */
export function compareRuns(
  saved: readonly SavedResult[],
  results: readonly SavedResult[],
  thresholdPercent: number | undefined,
): Comparison[] {
  const unpaired = new Map(saved.map((result) => [keyOf(result), result]));
  const comparisons = results.map((result): Comparison => {
    const { name, mode, params, score, error, unit } = result;
    const after = { score, error, unit };
    const old = unpaired.get(keyOf(result));
    if (!old) return { name, mode, params, after };
    unpaired.delete(keyOf(result));
    const difference = compareScores(old, after, thresholdPercent);
    return { name, mode, params, before: inUnit(old, unit), after, difference };
  });
  for (const { name, mode, params, score, error, unit } of unpaired.values()) {
    comparisons.push({ name, mode, params, before: { score, error, unit } });
  }
  return comparisons;
}
