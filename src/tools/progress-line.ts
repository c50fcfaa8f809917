import { writeStdio } from '../host/stdio.js';
import { formatAmount } from '../text/amount.js';
import { boundedText, MAX_TAG_LENGTH } from '../text/bounded.js';
import { printable } from '../text/escape.js';
import { redrawn } from '../text/redraw.js';
import { formatDuration } from '../text/time.js';

/** How far a job is. */
export interface Progress {
  itemName: string;
  count: number;
  total: number;
  elapsedMs: number;
  ended: boolean;
}

/** Such as `2,500 of 10,000 rows (25%), 125/s, 1 min 0 s left`. */
export function progressText({ itemName, count, total, elapsedMs, ended }: Progress): string {
  const items = printable(boundedText(itemName, MAX_TAG_LENGTH));
  const parts = [
    total > 0
      ? `${formatAmount(count)} of ${formatAmount(total)} ${items} (${Math.floor((count * 100) / total)}%)`
      : `${formatAmount(count)} ${items}`,
  ];
  const hasRate = count > 0 && elapsedMs > 0;
  if (hasRate) parts.push(`${formatAmount((count * 1000) / elapsedMs)}/s`);
  if (ended) parts.push(`took ${spanText(elapsedMs)}`);
  else if (hasRate && total > count) {
    parts.push(`${spanText(((total - count) * elapsedMs) / count)} left`);
  }
  return parts.join(', ');
}

/** Writes the line, over the last one if it redraws. The default output is stderr. Never throws. */
export function writeProgress(
  progress: Progress,
  redraws: boolean,
  output: { write(text: string): unknown } | undefined,
): void {
  const line = progressText(progress);
  const drawn = redraws ? redrawn(line) : line;
  const text = redraws && !progress.ended ? drawn : `${drawn}\n`;
  try {
    if (output) output.write(text);
    else writeStdio('stderr', Buffer.from(text), true);
  } catch {
    // A closed or full pipe costs the report, never the job.
  }
}

function spanText(ms: number): string {
  if (ms < 9950) return formatDuration(Number(ms.toPrecision(2)));
  const seconds = Math.round(ms / 1000);
  if (seconds < 60) return `${seconds} s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
  const minutes = Math.round(seconds / 60);
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}
