import type { Timeline } from '../../server/dashboard/data.js';
import { type Range, rangeOf, rangeText } from '../../server/dashboard/range.js';
import type { ChangeView, View } from '../view.js';
import { byId, setText } from '../widgets/dom.js';

const NO_HISTORY = 'Add the setting history to look further back, and past restarts.';
/** A run's first period begins a moment before its restart is marked. */
const MARK_DELAY_MS = 250;

/** Chooses the time that the page covers, and a second range to compare it with. */
export class RangePicker {
  readonly #presets = [...byId('ranges').querySelectorAll('button')];
  readonly #compare = byId<HTMLButtonElement>('compare');
  readonly #fields = {
    range: [byId<HTMLInputElement>('range-from'), byId<HTMLInputElement>('range-to')],
    before: [byId<HTMLInputElement>('before-from'), byId<HTMLInputElement>('before-to')],
  };
  #view: View | undefined;
  #timeline: Timeline | undefined;

  constructor(private readonly change: ChangeView) {
    for (const button of this.#presets) {
      button.addEventListener('click', () => change({ range: button.value, before: '' }));
    }
    this.#compare.addEventListener('click', () => this.#toggleComparison());
    byId('zoom-out').addEventListener('click', () => {
      const { from, to } = rangeOf(this.#view!.range)!;
      const length = to - from;
      change({
        range: rangeText({
          from: from - length,
          to: Math.min(to + length, Math.max(Date.now(), to)),
        }),
      });
    });
    for (const key of ['range', 'before'] as const) {
      for (const field of this.#fields[key])
        field.addEventListener('change', () => this.#take(key));
    }
  }

  showView(view: View): void {
    const isSame = view.range === this.#view?.range && view.before === this.#view.before;
    this.#view = view;
    if (isSame) return;
    for (const button of this.#presets) {
      button.setAttribute('aria-pressed', String(button.value === view.range && !view.before));
    }
    this.#compare.setAttribute('aria-pressed', String(view.before !== ''));
    byId('times').hidden = !view.range;
    byId('before').hidden = !view.before;
    byId('zoom-out').hidden = view.before !== '';
    setText(byId('range-name'), view.before ? 'After' : 'From');
    setText(byId('range-error'), '');
    for (const key of ['range', 'before'] as const) {
      const range = rangeOf(view[key]);
      const [first, last] = this.#fields[key];
      // Setting a field's value would move the caret of someone who types in it.
      if (range && document.activeElement !== first) first!.value = localTime(range.from);
      if (range && document.activeElement !== last) last!.value = localTime(range.to);
    }
  }

  show(timeline: Timeline): void {
    this.#timeline = timeline;
    for (const button of [...this.#presets.slice(1), this.#compare]) {
      button.disabled = !timeline.hasHistory;
      button.title = timeline.hasHistory ? '' : NO_HISTORY;
    }
    if (!timeline.hasHistory) setText(byId('timeline-hint'), NO_HISTORY);
  }

  #take(key: 'range' | 'before'): void {
    const [from = 0, to = 0] = this.#fields[key].map((field) => Date.parse(field.value));
    const text = from < to ? rangeText({ from, to }) : '';
    setText(byId('range-error'), rangeOf(text) ? '' : 'A range must end after it begins.');
    if (rangeOf(text)) this.change({ [key]: text });
  }

  /** Cuts what is in view at its last restart, which is often a deploy, or else in the middle. */
  #toggleComparison(): void {
    const { from, to, points, restarts } = this.#timeline!;
    if (this.#view!.before) {
      this.change({ range: timelineRangeOf(this.#view!), before: '' });
      return;
    }
    const first = points[0]?.end ?? from;
    const restart = restarts.findLast(({ time, takeover }) => !takeover && time >= first);
    const middle = points.length > 1 ? points[points.length >> 1]!.start : (from + to) / 2;
    const cut = Math.floor(restart ? restart.time - MARK_DELAY_MS : middle);
    if (!(from < cut && cut < to)) return;
    this.change({ before: rangeText({ from, to: cut }), range: rangeText({ from: cut, to }) });
  }
}

/** The range that the timeline covers: that of the view, or both where two are compared. */
export function timelineRangeOf(view: View): string {
  const ranges = [rangeOf(view.before), rangeOf(view.range)];
  if (ranges.includes(undefined)) return view.range;
  const [a, b] = ranges as [Range, Range];
  return rangeText({ from: Math.min(a.from, b.from), to: Math.max(a.to, b.to) });
}

/** A time as a `datetime-local` field takes it. */
function localTime(ms: number): string {
  return new Date(ms - new Date(ms).getTimezoneOffset() * 60_000).toISOString().slice(0, 19);
}
