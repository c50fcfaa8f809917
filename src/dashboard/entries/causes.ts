import { type Cause, type CauseKind, causeText } from '../../explain/cause.js';
import { entryKey } from '../../server/dashboard/data.js';
import type { SlowEntry } from '../../slowlog/entry.js';
import { printable } from '../../text/escape.js';
import { changeLink } from '../view.js';
import { element, percent } from '../widgets/dom.js';
import { duration } from '../widgets/format.js';

const KIND_NAMES: Record<CauseKind, string> = {
  query: 'Query',
  pool: 'Pool',
  call: 'Call',
  step: 'Step',
  code: 'Code',
  blocked: 'Blocked',
  gc: 'GC',
  starved: 'CPU',
  client: 'Client',
  other: 'Other',
};

/** A later cause with less than this share of the whole is in the bar, but not in the list. */
const LISTED_SHARE = 0.01;
const SHOWN_FRAMES = 6;

/** The kind of a cause as a coloured label. */
export function kindLabel(kind: CauseKind): HTMLElement {
  return element('span', `kind is-${kind}`, KIND_NAMES[kind] ?? kind);
}

/** A cause as a sentence, with the statement or the function in it set as code. */
export function causeSentence(cause: Cause): HTMLElement {
  return withCode(causeText(cause), cause.name);
}

/** A text in which one part is set as code. */
export function withCode(text: string, part: string | undefined): HTMLElement {
  const at = part ? text.indexOf(part) : -1;
  if (at < 0) return element('span', '', printable(text));
  const [before, after] = [text.slice(0, at), text.slice(at + part!.length)];
  const code = element('code', '', printable(part!));
  return element('span', '', printable(before), code, printable(after));
}

/** Some causes as one bar, which is as wide as its box when they add up to `wholeMs`. */
export function causeBar(causes: readonly Cause[], wholeMs: number): HTMLElement {
  const parts = causes.map((cause) => {
    const part = element('i', `is-${cause.kind}`);
    part.style.width = percent(cause.ms / wholeMs);
    part.title = printable(causeText(cause));
    return part;
  });
  return element('span', 'stacked', ...parts);
}

/** An entry's causes as a bar beside that of a normal timing, and then in words. */
export function causesOf(entry: SlowEntry): HTMLElement[] {
  const { causes = [], usual, durationMs } = entry;
  if (causes.length === 0) return [];
  const usualMs = usual?.reduce((sum, { ms }) => sum + ms, 0) ?? 0;
  const scaleMs = Math.max(durationMs, usualMs);
  const row = (name: string, bar: HTMLElement, ms?: number): HTMLElement =>
    element('div', '', element('span', '', name), bar, element('b', 'took', duration(ms)));
  const unknown = element('span', 'quiet', 'Not known until this tag has had more timings.');
  const bars = element(
    'div',
    'bars-of-causes',
    row(entry.running ? 'So far' : 'This one', causeBar(causes, scaleMs), durationMs),
    usual
      ? row('Normal', causeBar(inOrderOf(causes, usual), scaleMs), usualMs)
      : row('Normal', unknown),
  );
  const listed = causes.filter(({ ms }, at) => at === 0 || ms >= durationMs * LISTED_SHARE);
  return [bars, element('ul', 'causes', ...listed.map((cause) => causeLine(cause, entry)))];
}

function inOrderOf(causes: readonly Cause[], usual: readonly Cause[]): Cause[] {
  const placeOf = ({ kind, name }: Cause): number => {
    const at = causes.findIndex((each) => each.kind === kind && each.name === name);
    return at < 0 ? causes.length : at;
  };
  return usual.toSorted((a, b) => placeOf(a) - placeOf(b));
}

function causeLine(cause: Cause, entry: SlowEntry): HTMLElement {
  const { kind, by, byId, stack } = cause;
  const words = element('div', '', causeSentence(cause));
  if (byId !== undefined) {
    const culprit = entryKey({ id: byId, time: entry.time, durationMs: 0 });
    words.append(' ', changeLink({ entry: culprit }, 'link', 'Open the culprit'));
  } else if (by !== undefined) {
    words.append(
      ' ',
      changeLink({ tag: by, kind: '', group: 'route' }, 'link', 'Show the culprit'),
    );
  }
  if (stack?.length && cause === entry.causes?.[0]) {
    words.append(element('pre', '', stack.slice(0, SHOWN_FRAMES).map(printable).join('\n')));
  }
  return element('li', '', kindLabel(kind), words);
}
