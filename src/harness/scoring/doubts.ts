import { histogramOf, mean, percentile, studentT, sum } from './statistics.js';

const LEAST_ITERATIONS = 3;
const LEAST_DRIFT = 0.05;
const LEAST_FIRST_STEP = 0.1;

/** Whether a call costs so little more than an empty one that V8 may have removed its work. */
export function isLikeEmptyLoop(callNs: number, emptyCallNs: number): boolean {
  // The constant covers a store or a check more than the empty call has.
  return callNs <= emptyCallNs * 1.5 + 0.3;
}

/** Whether the scores still moved while they were measured. Takes each fork's iterations. */
export function isUnsettled(forks: readonly number[][]): boolean {
  return (
    forks.every((fork) => fork.length >= LEAST_ITERATIONS) &&
    (drifts(forks) || forks.every(startsApart))
  );
}

/** Fits one line through all forks, each scaled to its own mean, and tests its slope. */
function drifts(forks: readonly number[][]): boolean {
  const points = forks.flatMap((fork) => {
    const average = mean(fork);
    return fork.map((score, index) => ({
      x: index / (fork.length - 1) - 0.5,
      y: score / average - 1,
    }));
  });
  const spread = sum(points.map(({ x }) => x * x));
  const slope = sum(points.map(({ x, y }) => x * y)) / spread;
  const degrees = points.length - forks.length - 1;
  const variance = sum(points.map(({ x, y }) => (y - slope * x) ** 2)) / degrees;
  const slopeError = studentT(0.99, degrees) * Math.sqrt(variance / spread);
  return Math.abs(slope) > Math.max(LEAST_DRIFT, slopeError);
}

/** A warm-up that ends in the first measured iteration is a step, which a line fits badly. */
function startsApart([first, ...rest]: number[]): boolean {
  const histogram = histogramOf(rest);
  const median = percentile(histogram, 50);
  const range = percentile(histogram, 100) - percentile(histogram, 0);
  // Two values often lie close together by chance, so their range says little.
  const least = median * (rest.length < 3 ? 3 * LEAST_FIRST_STEP : LEAST_FIRST_STEP);
  return Math.abs(first! - median) > Math.max(least, 3 * range);
}
