/** The place, from 1, of a percentile among so many sorted values: the nearest rank. */
export function nearestRank(percentile: number, count: number): number {
  // 99.9% of 10,000 comes out a hair above 9,990.
  return Math.ceil(((percentile * count) / 100) * (1 - 4 * Number.EPSILON));
}
