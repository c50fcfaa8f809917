import { formatAmount } from '../text/amount.js';
import { printable } from '../text/escape.js';
import { formatDuration, formatTimestamp } from '../text/time.js';
import { adviceFor, findingTitle } from './advice.js';
import { causeText } from './cause.js';
import type { Finding, FindingsData, LeftOut } from './findings.js';

const TAGS_SHOWN = 3;
const FRAMES_SHOWN = 3;
/** The frames with which Node.js runs any callback. */
const SCHEDULER = /^runMicrotasks$|\(node:internal\/(process\/task_queues|timers):/;

const counted = (count: number, noun: string): string =>
  `${formatAmount(count)} ${noun}${count === 1 ? '' : 's'}`;

/** The costliest findings as lines for a terminal. `emphasise` styles the titles. */
export function findingsLines(
  { findings, leftOut }: FindingsData,
  top: number,
  emphasise: (text: string) => string,
): string[] {
  const totalMs = sumOf(findings);
  const lines = findings.slice(0, top).flatMap((finding, at) => {
    const details = detailsOf(finding, totalMs).map(
      ([label, text]) => `   ${label.padEnd(9)}${printable(text)}`,
    );
    return [emphasise(`${at + 1}. ${printable(findingTitle(finding))}`), ...details, ''];
  });
  if (findings.length === 0) lines.push('There are no slow timings to explain.');
  const rest = findings.slice(top);
  if (rest.length > 0) {
    const lost = formatDuration(sumOf(rest));
    lines.push(`${counted(rest.length, 'more finding')} lost ${lost}; --top shows more.`);
  }
  lines.push(...notesOf(leftOut));
  return lines.at(-1) === '' ? lines.slice(0, -1) : lines;
}

function sumOf(findings: readonly Finding[]): number {
  return findings.reduce((sum, { lostMs }) => sum + lostMs, 0);
}

function detailsOf(finding: Finding, totalMs: number): [label: string, text: string][] {
  const { lostMs, timings, victims, hung, tags, tagTimings, since, example } = finding;
  const share = totalMs > 0 ? ` (${Math.round((100 * lostMs) / totalMs)}%)` : '';
  const cost = [
    timings > 0 && `${formatDuration(lostMs)}${share} in ${counted(timings, 'timing')}`,
    victims && `${formatAmount(victims)} of which only waited`,
    hung && `${formatAmount(hung)} found still running`,
    `since ${formatTimestamp(since).slice(0, 19).replace('T', ' ')}`,
  ];
  const shown = tags
    .slice(0, TAGS_SHOWN)
    .map((tag, at) => (tagTimings[at] ? `${tag} (${formatAmount(tagTimings[at])})` : tag));
  if (tags.length > TAGS_SHOWN) shown.push('and others');
  const what = [example.tag, example.message].filter(Boolean).join(' ');
  const took = `${example.running ? 'had run for' : 'took'} ${formatDuration(example.durationMs)}`;
  const stack =
    example.cause.stack?.filter((frame) => !SCHEDULER.test(frame)).slice(0, FRAMES_SHOWN) ?? [];
  return [
    ['Lost', cost.filter(Boolean).join(', ')],
    ['Tags', shown.join(', ')],
    ['Example', `${what} ${took}`],
    ['', causeText(example.cause)],
    ...stack.map((frame, at): [string, string] => [at === 0 ? 'Stack' : '', frame]),
    ['Try', adviceFor(finding)],
  ];
}

function notesOf({ suppressed, unexplained }: LeftOut): string[] {
  const notes: [count: number, why: string][] = [
    [suppressed, 'past slowLog.maxPerSecond'],
    [unexplained, 'without a cause, or in findings too small to keep'],
  ];
  return notes
    .filter(([count]) => count > 0)
    .map(([count, why]) => `These totals leave out ${counted(count, 'slow timing')} ${why}.`);
}
