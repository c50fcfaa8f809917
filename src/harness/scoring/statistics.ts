import { nearestRank } from '../../aggregate/rank.js';

import type { Histogram, Metric } from '../results.js';

const CONFIDENCE = 0.999;

/** The sum of the values. */
export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** The arithmetic mean. */
export function mean(values: readonly number[]): number {
  return sum(values) / values.length;
}

/**
 * The probability that |T| is below √degrees × tan(angle). For whole degrees of freedom this is a
 * finite series in the angle's cosine, so no approximation is needed.
 */
function centralProbability(angle: number, degrees: number): number {
  const odd = degrees % 2;
  const cosine = Math.cos(angle);
  let series = 0;
  let term = odd ? cosine : 1;
  for (let power = odd; power <= degrees - 2; power += 2) {
    series += term;
    term *= (cosine * cosine * (power + 1)) / (power + 2);
  }
  const area = Math.sin(angle) * series;
  return odd ? ((angle + area) * 2) / Math.PI : area;
}

/** The two-sided critical value of Student's t. */
export function studentT(confidence: number, degrees: number): number {
  if (degrees < 1) return Number.NaN;
  let low = 0;
  let high = Math.PI / 2;
  for (let step = 0; step < 60; step++) {
    const middle = (low + high) / 2;
    if (centralProbability(middle, degrees) < confidence) low = middle;
    else high = middle;
  }
  return Math.sqrt(degrees) * Math.tan(low);
}

/** The mean of all iterations of all forks, with its error at 99.9% confidence. */
export function summarise(iterations: number[][], unit: string): Metric {
  const values = iterations.flat();
  const score = mean(values);
  const degrees = values.length - 1;
  const stddev = Math.sqrt(sum(values.map((value) => (value - score) ** 2)) / degrees);
  const error = (studentT(CONFIDENCE, degrees) * stddev) / Math.sqrt(values.length);
  return { score, error, stddev, unit, iterations };
}

/** Adds up the counts of equal values, and sorts by value. */
export function mergeHistograms(histograms: readonly Histogram[]): Histogram {
  const counts = new Map<number, number>();
  for (const histogram of histograms) {
    for (const [value, count] of histogram) counts.set(value, (counts.get(value) ?? 0) + count);
  }
  return [...counts].sort(([a], [b]) => a - b);
}

/** The histogram of single values. */
export function histogramOf(values: readonly number[]): Histogram {
  return mergeHistograms([values.map((value) => [value, 1])]);
}

/** The nearest-rank percentile. */
export function percentile(histogram: Histogram, percent: number): number {
  const total = sum(histogram.map(([, count]) => count));
  const rank = nearestRank(percent, total);
  let seen = 0;
  for (const [value, count] of histogram) {
    seen += count;
    if (seen >= rank) return value;
  }
  return Number.NaN;
}
