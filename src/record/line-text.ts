import { tagText } from '../text/bounded.js';
import { formatDuration } from '../text/time.js';
import type { Observed } from './trace.js';

/** @internal The text of `StopWatch.toString()`. */
export function lineText({ elapsedMs, message, tag }: Observed, iterations?: number): string {
  let text = `${tagText(tag)}: ${formatDuration(elapsedMs)}`;
  if (message) text += ` ${message}`;
  if (iterations !== undefined && elapsedMs > 0) {
    const rate = (iterations * 1000) / elapsedMs;
    text += ` (${rate < 100 ? Number(rate.toPrecision(3)) : Math.round(rate)} iterations/second)`;
  }
  return text;
}
