import type { Timeline } from '../../server/dashboard/data.js';
import { type Range, rangeOf, rangeText } from '../../server/dashboard/range.js';
import type { ChangeView, View } from '../view.js';
import { byId, element, percent, refill, setText } from '../widgets/dom.js';
import { axisTimes, between, time } from '../widgets/format.js';
import { placeAfter } from '../widgets/keyboard.js';
import { timeTicks } from './time-ticks.js';
import { type Lane, lanesOf } from './timeline-lanes.js';

/** A shorter drag is a click that slipped. */
const MIN_DRAG_PX = 6;
const PX_PER_TICK = 90;
/** Restarts that are closer together than this share of the width have one label. */
const LABEL_SHARE = 0.08;

/** The logger and the app's processes on one time axis. A drag across it chooses a range. */
export class TimelinePanel {
  readonly #plot = byId('plot');
  readonly #cursor = byId('cursor');
  readonly #dragged = byId('dragged');
  #timeline: Timeline | undefined;
  #view: View | undefined;
  #lanes: Lane[] = [];
  /** The point that the pointer or the arrow keys chose. */
  #place: number | undefined;
  #dragFromPx: number | undefined;

  constructor(private readonly change: ChangeView) {
    const plot = this.#plot;
    new ResizeObserver(() => this.#drawAxis()).observe(plot);
    plot.addEventListener('pointerdown', (event) => {
      if (event.button !== 0 || !this.#timeline?.hasHistory) return;
      this.#dragFromPx = event.clientX;
      plot.setPointerCapture(event.pointerId);
    });
    plot.addEventListener('pointermove', ({ clientX }) => this.#pointAt(clientX));
    plot.addEventListener('pointerup', (event) => this.#endDrag(event));
    for (const type of ['pointerleave', 'pointercancel', 'blur']) {
      plot.addEventListener(type, () => {
        if (type === 'pointercancel') this.#dropDrag();
        this.#readOut(undefined);
      });
    }
    plot.addEventListener('keydown', (event) => {
      const length = this.#timeline?.points.length ?? 0;
      const place = placeAfter(event.key, this.#place ?? length - 1, length);
      if (place === undefined) return;
      event.preventDefault();
      this.#readOut(place);
    });
  }

  show(timeline: Timeline, view: View, period: string): void {
    this.#timeline = timeline;
    this.#view = view;
    const isEmpty = timeline.points.length === 0;
    byId('lanes').hidden = isEmpty;
    byId('no-timeline').hidden = !isEmpty;
    const waiting = `The timeline begins when the first period closes, within ${period}.`;
    setText(byId('no-timeline'), view.range ? 'Nothing is stored for this time.' : waiting);
    const drag = view.before ? 'Drag for “after”, Shift and drag for “before”' : 'Drag to zoom';
    setText(byId('timeline-hint'), timeline.hasHistory && !isEmpty ? drag : '');
    this.#plot.classList.toggle('zoomable', timeline.hasHistory);
    this.#lanes = isEmpty ? [] : lanesOf(timeline);
    refill(
      byId('drawings'),
      this.#lanes.map((lane) => element('div', `lane ${lane.className}`, ...lane.draw(timeline))),
    );
    refill(byId('marks'), isEmpty ? [] : [...this.#comparedMarks(), ...this.#restartMarks()]);
    this.#drawAxis();
    this.#readOut(this.#place);
  }

  #shareOf(ms: number): number {
    const { from, to } = this.#timeline!;
    return Math.min(Math.max((ms - from) / (to - from), 0), 1);
  }

  #timeAt(clientX: number): number {
    const { from, to } = this.#timeline!;
    const { left, width } = this.#plot.getBoundingClientRect();
    return from + Math.min(Math.max((clientX - left) / width, 0), 1) * (to - from);
  }

  #stretch(box: HTMLElement, { from, to }: Range): HTMLElement {
    box.style.left = percent(this.#shareOf(from));
    box.style.width = percent(this.#shareOf(to) - this.#shareOf(from));
    return box;
  }

  #comparedMarks(): HTMLElement[] {
    const [before, after] = [rangeOf(this.#view!.before), rangeOf(this.#view!.range)];
    if (!before || !after) return [];
    return [
      this.#stretch(element('div', 'compared before', element('span', '', 'Before')), before),
      this.#stretch(element('div', 'compared after', element('span', '', 'After')), after),
    ];
  }

  #restartMarks(): HTMLElement[] {
    let labelled = -1;
    return this.#timeline!.restarts.map(({ time: at, takeover }) => {
      const share = this.#shareOf(at);
      const mark = element('div', share > 0.9 ? 'restart late' : 'restart');
      mark.style.left = percent(share);
      // The first start of all is no restart.
      if (share === 0 || share - labelled < LABEL_SHARE) return mark;
      labelled = share;
      mark.append(element('span', '', takeover ? 'Handover' : 'Restart'));
      return mark;
    });
  }

  #drawAxis(): void {
    if (!this.#timeline?.points.length) return;
    const { from, to } = this.#timeline;
    const times = timeTicks(from, to, Math.max(this.#plot.clientWidth / PX_PER_TICK, 3));
    const ticks = axisTimes(times).flatMap((label, at) => {
      const share = this.#shareOf(times[at]!);
      const tick = element('span', 'tick', label ?? '');
      tick.style.left = percent(share);
      return Math.min(share, 1 - share) * this.#plot.clientWidth > 20 ? [tick] : [];
    });
    refill(byId('axis'), ticks);
  }

  #pointAt(clientX: number): void {
    const ms = this.#timeAt(clientX);
    const at = this.#timeline!.points.findIndex(({ start, end }) => start <= ms && ms <= end);
    this.#readOut(at < 0 ? undefined : at);
    if (this.#dragFromPx === undefined) return;
    const other = this.#timeAt(this.#dragFromPx);
    this.#stretch(this.#dragged, { from: Math.min(ms, other), to: Math.max(ms, other) });
    this.#dragged.hidden = false;
  }

  #dropDrag(): void {
    this.#dragFromPx = undefined;
    this.#dragged.hidden = true;
  }

  #endDrag({ clientX, shiftKey }: PointerEvent): void {
    const fromPx = this.#dragFromPx;
    this.#dropDrag();
    if (fromPx === undefined || Math.abs(clientX - fromPx) < MIN_DRAG_PX) return;
    const [first, last] = [Math.min(clientX, fromPx), Math.max(clientX, fromPx)];
    const [from, to] = [this.#timeAt(first), this.#timeAt(last)];
    // A stored step cannot be cut, so the range takes in the whole of each that it touches.
    const touched = this.#timeline!.points.filter(({ start, end }) => end > from && start < to);
    if (touched.length === 0) return;
    const text = rangeText({ from: touched[0]!.start, to: touched.at(-1)!.end });
    this.change(shiftKey && this.#view!.range ? { before: text } : { range: text });
  }

  /** Shows the figures of one point, which is the newest unless one is chosen. */
  #readOut(place: number | undefined): void {
    const points = this.#timeline?.points ?? [];
    this.#place = place !== undefined && points[place] ? place : undefined;
    const at = this.#place ?? points.length - 1;
    const point = points[at];
    const rows = this.#lanes.map(({ title, className, read }) =>
      element(
        'div',
        `lane ${className}`,
        element('h3', '', title),
        ' ',
        element('p', '', ...read(point!)),
      ),
    );
    refill(byId('readings'), rows);
    const when = point ? between(point.start, point.end) : '';
    const restart = this.#timeline?.restarts.findLast(
      (each) => point && each.time >= point.start && each.time < point.end,
    );
    const restarted = restart ? `, restart at ${time(restart.time)}` : '';
    setText(byId('timeline-time'), when && `Figures of ${when}${restarted}`);
    this.#cursor.hidden = this.#place === undefined;
    if (!point) return;
    this.#stretch(this.#cursor, { from: point.start, to: point.end });
    this.#plot.setAttribute('aria-valuemax', String(points.length));
    this.#plot.setAttribute('aria-valuenow', String(at + 1));
    this.#plot.setAttribute(
      'aria-valuetext',
      [when, ...rows.map((row) => row.textContent)].join(', '),
    );
  }
}
