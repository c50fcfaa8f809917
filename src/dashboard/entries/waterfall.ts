import { entryKey } from '../../server/dashboard/data.js';
import type { SlowEntry, Step } from '../../slowlog/entry.js';
import { printable } from '../../text/escape.js';
import { partsOf } from '../../text/tag-kind.js';
import { formatTimestamp } from '../../text/time.js';
import { changeLink } from '../view.js';
import { element, percent } from '../widgets/dom.js';
import { count, duration } from '../widgets/format.js';
import { causesOf } from './causes.js';

/** One bar. Its time counts from the start of the entry. */
interface Stretch {
  kind: 'whole' | 'mark' | 'rest' | 'child' | 'query';
  label: string;
  note?: string;
  depth: number;
  atMs: number;
  ms: number;
}

/** The time after the last checkpoint gets a bar when it is more than this share of the whole. */
const NOTABLE_SHARE = 0.01;
const MAX_LINKS = 6;

/**
 * What an opened slow entry shows: its causes, its waterfall, the entries that were folded into it,
 * and all else that is known of it.
 */
export function entryDetails(entry: SlowEntry, folded: readonly SlowEntry[]): HTMLElement {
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
    ...causesOf(entry),
    element('ol', 'waterfall', ...stretches.map((stretch) => rowOf(stretch, wholeMs))),
  );
  if (entry.truncated) {
    const cut = 'Some checkpoints, children or comments were left out to keep the entry small.';
    details.append(element('p', 'quiet', cut));
  } else if (stretches.length === 1 && (entry.causes?.[0]?.kind ?? 'other') === 'other') {
    const hint = 'Add sw.mark(label) or sw.child(tag) to see where the time goes.';
    details.append(element('p', 'quiet', hint));
  }
  const [steps, victims] = [true, false].map((isStep) =>
    folded.filter(({ within }) => (within !== undefined) === isStep),
  );
  details.append(...linksTo('Slow steps', steps!), ...linksTo('It held up', victims!));
  if (entry.within) {
    const outer = { entry: entryKey({ id: entry.within.id, time: entry.time, durationMs: 0 }) };
    const link = changeLink(outer, 'link', printable(entry.within.tag));
    details.append(element('p', 'related', element('span', 'quiet', 'A step of'), ' ', link));
  }
  details.append(element('dl', '', ...factsOf(entry)));
  return details;
}

function linksTo(title: string, entries: readonly SlowEntry[]): HTMLElement[] {
  if (entries.length === 0) return [];
  const links = entries.slice(0, MAX_LINKS).map((each) => {
    const text = `${printable(each.tag)} (${duration(each.durationMs)})`;
    return changeLink({ finding: '', entry: entryKey(each) }, 'link', text);
  });
  const more = entries.length > MAX_LINKS ? `and ${count(entries.length - MAX_LINKS)} more` : '';
  return [element('p', 'related', element('span', 'quiet', title), ...links, more)];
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
    const kind = child.statement === undefined ? 'child' : 'query';
    const label = child.statement ?? child.tag;
    groups.push([
      { kind, label, note: noteOf(child), depth, atMs, ms: child.durationMs },
      // The checkpoints of several children are those of the slowest.
      ...inside({ ...child, durationMs: child.maxMs }, atMs, depth + 1),
    ]);
  }
  return groups.sort((a, b) => a[0]!.atMs - b[0]!.atMs).flat();
}

function noteOf(step: Step): string {
  const { count: times, minMs, maxMs, unfinished, comments = [] } = step;
  const notes = comments.map(printable);
  if (step.statement !== undefined && partsOf(step.tag).isFailure) notes.unshift('failed');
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
    ['Event loop blocked', blockedMs && !entry.causes ? duration(blockedMs) : ''],
    ['Garbage collection', gcMs && !entry.causes ? duration(gcMs) : ''],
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
