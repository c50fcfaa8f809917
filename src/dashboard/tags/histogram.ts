import type { Bins, TagDetail } from '../../server/dashboard/data.js';
import { byId, element, figure, percent, refill, setText } from '../widgets/dom.js';
import { count, counted, duration } from '../widgets/format.js';
import { logTicks } from '../widgets/log-ticks.js';

const SPANS = {
  open: 'the open period',
  period: 'the last period',
  totals: 'since the start',
  range: 'the whole range',
};
const MAX_TICKS = 6;

/** Shows a tag's distribution, with the duration from which a timing is slow. */
export function showDistribution({ distribution, slowFromMs, span }: TagDetail): void {
  const box = byId('histogram');
  setText(byId('distribution-span'), SPANS[span]);
  if (!distribution) {
    refill(byId('moments'), []);
    refill(box, [element('p', 'empty', 'This tag has no timings in that time.')]);
    box.setAttribute('aria-label', 'No timings');
    return;
  }
  const { bins, minMs, avgMs, maxMs, stddevMs } = distribution;
  refill(byId('moments'), [
    figure('Count', count(distribution.count)),
    figure('Min', duration(minMs)),
    figure('Avg', duration(avgMs)),
    figure('Max', duration(maxMs)),
    figure('Std dev', duration(stddevMs)),
  ]);
  const [lowMs, highMs] = [bins.edgesMs[0]!, bins.edgesMs.at(-1)!];
  const shareOf = (ms: number): number => Math.log(ms / lowMs) / Math.log(highMs / lowMs);
  const parts = [barsOf(bins, slowFromMs ?? Infinity)];
  for (const ms of logTicks(lowMs, highMs, MAX_TICKS)) {
    const tick = element('span', 'tick', duration(ms));
    tick.style.left = percent(shareOf(ms));
    if (shareOf(ms) > 0.04 && shareOf(ms) < 0.96) parts.push(tick);
  }
  const slowFrom = slowFromMs === null ? '' : `slow from ${duration(slowFromMs)}`;
  if (slowFromMs !== null) {
    const share = shareOf(slowFromMs);
    const line = element('div', share > 0.6 ? 'threshold late' : 'threshold');
    line.append(element('span', '', slowFrom));
    line.style.left = percent(share);
    parts.push(line);
  }
  refill(box, parts);
  box.setAttribute(
    'aria-label',
    `Timings from ${duration(minMs)} to ${duration(maxMs)} ${slowFrom}`,
  );
}

function barsOf({ edgesMs, counts }: Bins, slowFromMs: number): HTMLElement {
  const highest = Math.max(...counts);
  const bars = counts.map((timings, at) => {
    const [fromMs, toMs] = [edgesMs[at]!, edgesMs[at + 1]!];
    const bar = element('div', (fromMs + toMs) / 2 >= slowFromMs ? 'slow' : '');
    bar.title = `${duration(fromMs)} to ${duration(toMs)}: ${counted(timings, 'timing')}`;
    // The slow tail is a few timings beside thousands, and must still be seen.
    bar.style.height = timings > 0 ? `max(3px, ${percent(timings / highest)})` : '0';
    return bar;
  });
  return element('div', 'bins', ...bars);
}
