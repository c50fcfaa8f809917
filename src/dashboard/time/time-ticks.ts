const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
const STEPS_MS = [
  ...[1, 2, 5, 10, 15, 30].flatMap((times) => [times * SECOND, times * MINUTE]),
  ...[1, 2, 3, 6, 12, 24, 48, 120, 240].map((hours) => hours * HOUR),
].sort((a, b) => a - b);

/** At most `most` round local times between two others. */
export function timeTicks(from: number, to: number, most: number): number[] {
  const stepMs = STEPS_MS.find((ms) => (to - from) / ms <= most);
  if (!stepMs) return [];
  const offsetOf = (ms: number): number => new Date(ms).getTimezoneOffset() * MINUTE;
  const ticks: number[] = [];
  const first = Math.ceil((from - offsetOf(from)) / stepMs) * stepMs;
  for (let local = first; local + offsetOf(to) <= to; local += stepMs) {
    ticks.push(local + offsetOf(local + offsetOf(from)));
  }
  return ticks;
}
