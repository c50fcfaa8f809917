import type { BenchmarkId, Comparison, Difference, SavedResult, Score } from '../results.js';
import { parseScoreUnit } from '../units.js';

/** Two runs of the same code often differ by this much, whatever their errors say. */
const LEAST_CHANGE_PERCENT = 2;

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
 * confidence intervals do not overlap and the time changed by more than 2%.
 */
export function compareScores(before: Score, after: Score): Difference {
  const old = inUnit(before, after.unit);
  const { isRate } = parseScoreUnit(after.unit)!;
  const timeRatio = isRate ? old.score / after.score : after.score / old.score;
  const timeChangePercent = (timeRatio - 1) * 100;
  const isClear =
    Math.abs(after.score - old.score) > after.error + old.error &&
    Math.abs(timeChangePercent) > LEAST_CHANGE_PERCENT;
  if (!isClear) return { verdict: 'no clear difference', timeChangePercent };
  return { verdict: timeRatio > 1 ? 'slower' : 'faster', timeChangePercent };
}

/** A text that is equal for the same benchmark, mode and parameters in any order. */
export function keyOf({ name, mode, params }: BenchmarkId): string {
  const pairs = Object.entries(params).sort(([a], [b]) => (a < b ? -1 : 1));
  return JSON.stringify([name, mode, pairs]);
}

/** Pairs the results of two runs. Those that only the saved run has come last. */
export function compareResults(
  saved: readonly SavedResult[],
  results: readonly SavedResult[],
): Comparison[] {
  const unpaired = new Map(saved.map((result) => [keyOf(result), result]));
  const comparisons = results.map((result): Comparison => {
    const { name, mode, params, score, error, unit } = result;
    const after = { score, error, unit };
    const old = unpaired.get(keyOf(result));
    if (!old) return { name, mode, params, after };
    unpaired.delete(keyOf(result));
    const difference = compareScores(old, after);
    return { name, mode, params, before: inUnit(old, unit), after, difference };
  });
  for (const { name, mode, params, score, error, unit } of unpaired.values()) {
    comparisons.push({ name, mode, params, before: { score, error, unit } });
  }
  return comparisons;
}
