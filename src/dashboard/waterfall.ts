import type { SlowEntry, Step } from '../slowlog/entry.js';
import { printable } from '../text/escape.js';
import { formatTimestamp } from '../text/time.js';
import { element, percent } from './dom.js';
import { count, duration } from './format.js';

/** One bar. Its time counts from the start of the entry. */
interface Stretch {
  kind: 'whole' | 'mark' | 'rest' | 'child';
  label: string;
  note?: string;
  depth: number;
  atMs: number;
  ms: number;
}

/** The time after the last checkpoint gets a bar when it is more than this share of the whole. */
const NOTABLE_SHARE = 0.01;

/** What an opened slow entry shows: its waterfall, then all else that is known of it. */
export function entryDetails(entry: SlowEntry): HTMLElement {
  const { tag, durationMs, marks, children } = entry;
  // The checkpoints of a stop with a count cover all of its timings.
  const wholeMs = durationMs * (entry.count ?? 1);
  const stretches: Stretch[] = [
    { kind: 'whole', label: tag, depth: 0, atMs: 0, ms: wholeMs },
    ...inside({ marks, children, durationMs: wholeMs }, 0, 1),
  ];
  const details = element(
    'div',
    'opened',
    element('ol', 'waterfall', ...stretches.map((stretch) => rowOf(stretch, wholeMs))),
  );
  if (entry.truncated) {
    const cut = 'Some checkpoints, children or comments were left out to keep the entry small.';
    details.append(element('p', 'quiet', cut));
  } else if (stretches.length === 1) {
    const hint = 'Add sw.mark(label) or sw.child(tag) to see where the time goes.';
    details.append(element('p', 'quiet', hint));
  }
  details.append(element('dl', '', ...factsOf(entry)));
  return details;
}

/** The checkpoints and the children of a stopwatch, in the order in which they began. */
function inside(
  { marks = [], children = [], durationMs }: Pick<Step, 'marks' | 'children' | 'durationMs'>,
  startMs: number,
  depth: number,
): Stretch[] {
  const groups: Stretch[][] = marks.map(({ label, atMs, sinceMs }) => [
    { kind: 'mark', label, depth, atMs: startMs + atMs - sinceMs, ms: sinceMs },
  ]);
  const lastMs = marks.at(-1)?.atMs ?? durationMs;
  if (durationMs - lastMs > durationMs * NOTABLE_SHARE) {
    const label = 'after the last checkpoint';
    groups.push([{ kind: 'rest', label, depth, atMs: startMs + lastMs, ms: durationMs - lastMs }]);
  }
  for (const child of children) {
    const atMs = startMs + child.atMs;
    groups.push([
      { kind: 'child', label: child.tag, note: noteOf(child), depth, atMs, ms: child.durationMs },
      // The checkpoints of several children are those of the slowest.
      ...inside({ ...child, durationMs: child.maxMs }, atMs, depth + 1),
    ]);
  }
  return groups.sort((a, b) => a[0]!.atMs - b[0]!.atMs).flat();
}

function noteOf({ count: times, minMs, maxMs, unfinished, comments = [] }: Step): string {
  const notes = comments.map(printable);
  if (unfinished) notes.unshift(times > 1 ? `${count(unfinished)} unfinished` : 'unfinished');
  if (times > 1) notes.unshift(`${count(times)} times, ${duration(minMs)} to ${duration(maxMs)}`);
  return notes.join(' · ');
}

function rowOf({ kind, label, note, depth, atMs, ms }: Stretch, wholeMs: number): HTMLElement {
  const name = element('span', 'name', element('bdi', '', printable(label)));
  if (note) name.append(' ', element('small', '', note));
  name.style.paddingLeft = `${depth * 0.9}em`;
  const bar = element('i');
  bar.style.left = percent(atMs / wholeMs);
  // Children that ran side by side can add up to more than the whole.
  bar.style.width = percent(Math.min(ms, wholeMs - atMs) / wholeMs);
  const track = element('span', 'track', bar);
  track.title = `${kind === 'mark' ? 'Up to this checkpoint, from' : 'From'} ${duration(atMs)}`;
  return element('li', kind, name, track, element('span', 'took', duration(ms)));
}

function factsOf(entry: SlowEntry): HTMLElement[] {
  const { thresholdMs, alwaysMs, gcMs, blockedMs } = entry;
  const facts: [string, string | undefined][] = [
    ['Began', formatTimestamp(entry.time)],
    [
      'Threshold',
      thresholdMs === undefined ? '' : `${duration(thresholdMs)} (p${entry.percentile})`,
    ],
    ['Always slow from', alwaysMs === undefined ? '' : duration(alwaysMs)],
    ['Timings', entry.count ? `${count(entry.count)} of ${duration(entry.durationMs)}` : ''],
    ['Event loop blocked', blockedMs ? duration(blockedMs) : ''],
    ['Garbage collection', gcMs ? duration(gcMs) : ''],
    ['Trace', entry.traceId],
    ['Process', entry.process],
    ['Message', entry.message],
    ...(entry.comments ?? []).map((comment): [string, string] => ['Comment', comment]),
  ];
  return facts
    .filter(([, value]) => value)
    .map(([name, value]) =>
      element('div', '', element('dt', '', name), element('dd', '', printable(value!))),
    );
}
