import uPlot from 'uplot';
import { type TagDetail, TREND_PERCENTILE } from '../../server/dashboard/data.js';
import { byId, figure, refill, setText } from '../widgets/dom.js';
import { axisTimes, duration, rate, time } from '../widgets/format.js';
import { placeAfter } from '../widgets/keyboard.js';
import { logTicks } from '../widgets/log-ticks.js';

const HEIGHT = 180;
/** The bars of the rate stay in the lowest part, under the lines. */
const RATE_HEADROOM = 8;
const FONT_SIZE = 11;
const MAX_TICKS = 5;

/** Durations are drawn as their logarithms, or a long tail would flatten the median's line. */
const logOf = (ms: number | null): number | null =>
  ms === null ? null : Math.log10(Math.max(ms, 1e-6));

const style = (): CSSStyleDeclaration => getComputedStyle(document.body);
/** Read at each drawing, so that the canvas follows the theme. */
const colour = (name: string) => (): string => style().getPropertyValue(`--${name}`);

/** The name of a line's colour. The median and the trend percentile always have the same. */
function lineOf(percentile: number, all: readonly number[]): string {
  const others = all.filter((each) => each !== 50 && each !== TREND_PERCENTILE);
  if (others.includes(percentile)) return `line-${3 + others.indexOf(percentile)}`;
  return percentile === 50 ? 'line-1' : 'line-2';
}

/** A tag's percentiles and rate over the recent periods, with the figures of one period above. */
export class HistoryChart {
  readonly #box = byId('chart');
  #plot: uPlot | undefined;
  #detail: TagDetail | undefined;
  /** The end of the period that the pointer or the arrow keys chose. */
  #chosenEnd: number | undefined;

  constructor() {
    new ResizeObserver(() => this.#plot?.setSize(this.#size())).observe(this.#box);
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => {
      // uPlot keeps the colour of bars with their shapes, so a redraw is not enough.
      this.#discardPlot();
      this.#draw();
    });
    this.#box.addEventListener('keydown', (event) => this.#move(event));
    this.#box.addEventListener('blur', () => this.#plot?.setCursor({ left: -1, top: -1 }));
  }

  show(detail: TagDetail, period: string): void {
    if (String(detail.percentiles) !== String(this.#detail?.percentiles)) this.#discardPlot();
    this.#detail = detail;
    const isStored = detail.span === 'range';
    const waiting = `Percentiles appear here when a period closes, every ${period}.`;
    setText(byId('no-chart'), isStored ? 'This tag has no timings in that time.' : waiting);
    setText(byId('chart-title'), isStored ? 'Steps of the range' : 'Recent periods');
    this.#draw();
  }

  #draw(): void {
    if (!this.#detail) return;
    const { ends, perSecond, percentilesMs, maxMs } = this.#detail.history;
    const isEmpty = maxMs.every((ms) => ms === null);
    this.#box.hidden = byId('readout').hidden = byId('chart-time').hidden = isEmpty;
    byId('no-chart').hidden = !isEmpty;
    if (isEmpty) return;
    const lines = percentilesMs.map((line) => line.map(logOf));
    const data: uPlot.AlignedData = [ends, perSecond, ...lines];
    if (this.#plot) this.#plot.setData(data);
    else this.#plot = new uPlot(this.#options(this.#detail.percentiles), data, this.#box);
    this.#readOut();
  }

  #discardPlot(): void {
    this.#plot?.destroy();
    this.#plot = undefined;
  }

  #size(): { width: number; height: number } {
    return { width: Math.max(this.#box.clientWidth, 100), height: HEIGHT };
  }

  #place(): number {
    const { ends, maxMs } = this.#detail!.history;
    const at = ends.lastIndexOf(this.#chosenEnd ?? Number.NaN);
    return at < 0 ? maxMs.findLastIndex((ms) => ms !== null) : at;
  }

  #move(event: KeyboardEvent): void {
    const plot = this.#plot;
    const ends = this.#detail?.history.ends ?? [];
    const place = plot && placeAfter(event.key, this.#place(), ends.length);
    if (!plot || place === undefined) return;
    event.preventDefault();
    plot.setCursor({ left: plot.valToPos(ends[place]!, 'x'), top: 0 });
    this.#chosenEnd = ends[place];
    this.#readOut();
  }

  #readOut(): void {
    const { history, percentiles } = this.#detail!;
    const at = this.#place();
    if (at < 0) return;
    const figures = [
      ...percentiles.map((each, line) =>
        figure(`p${each}`, duration(history.percentilesMs[line]![at]), lineOf(each, percentiles)),
      ),
      figure('Max', duration(history.maxMs[at])),
      figure('Rate', rate(history.perSecond[at]), 'bars'),
    ];
    refill(byId('readout'), figures);
    const when = `ending ${time(history.ends[at]!)}`;
    setText(byId('chart-time'), `figures of the one ${when}`);
    const spoken = [when, ...figures.map((each) => each.textContent)].join(', ');
    this.#box.setAttribute('aria-valuemax', String(history.ends.length));
    this.#box.setAttribute('aria-valuenow', String(at + 1));
    this.#box.setAttribute('aria-valuetext', spoken);
  }

  #options(percentiles: readonly number[]): uPlot.Options {
    const axis: uPlot.Axis = {
      stroke: colour('quiet'),
      font: `${FONT_SIZE}px ${style().fontFamily}`,
      ticks: { show: false },
      grid: { stroke: colour('rule'), width: 1 },
    };
    const lines = percentiles.map((each): uPlot.Series => {
      const stroke = colour(lineOf(each, percentiles));
      const points = { show: false, size: 5, width: 0, fill: stroke, filter: loneValues };
      return { stroke, width: each === TREND_PERCENTILE ? 2 : 1.25, points };
    });
    const bars = uPlot.paths.bars?.({ size: [0.7, 14] });
    return {
      ...this.#size(),
      ms: 1,
      padding: [10, 16, 0, 0],
      legend: { show: false },
      cursor: { y: false, drag: { x: false, y: false }, points: { show: false } },
      scales: {
        x: { range: (_plot, min, max) => timeRange(this.#detail!.history.ends, min, max) },
        y: { range: (_plot, min, max) => logRange(min, max) },
        rate: { range: (_plot, _min, max) => [0, max * RATE_HEADROOM || 1] },
      },
      axes: [
        {
          ...axis,
          size: 24,
          space: 64,
          grid: { show: false },
          values: (_plot, splits) => axisTimes(splits),
        },
        {
          ...axis,
          size: 56,
          splits: (_plot, _axis, min, max) =>
            logTicks(10 ** min, 10 ** max, MAX_TICKS).map(Math.log10),
          values: (_plot, splits) => splits.map((log) => duration(10 ** log)),
        },
      ],
      series: [
        {},
        { scale: 'rate', fill: colour('bars'), width: 0, paths: bars, points: { show: false } },
        ...lines,
      ],
      hooks: {
        drawAxes: [(plot) => this.#shadeSlowdown(plot)],
        setCursor: [
          ({ cursor, data }) => {
            this.#chosenEnd = data[0][cursor.idx ?? -1];
            this.#readOut();
          },
        ],
      },
    };
  }

  #shadeSlowdown(plot: uPlot): void {
    const since = this.#detail?.slowdown?.since;
    if (since === undefined) return;
    const { ctx, bbox } = plot;
    const left = Math.max(plot.valToPos(since, 'x', true), bbox.left);
    ctx.save();
    ctx.fillStyle = colour('shade')();
    ctx.fillRect(left, bbox.top, bbox.left + bbox.width - left, bbox.height);
    ctx.restore();
  }
}

/** Leaves room for the outer bars, and gives a single period a width. */
function timeRange(ends: readonly number[], min: number, max: number): uPlot.Range.MinMax {
  const [first = min, last = max] = [ends[0], ends.at(-1)];
  // With a fraction here, uPlot puts its ticks a millisecond before the round times.
  const margin = Math.round((last - first) / ends.length / 2) || 1000;
  return [first - margin, last + margin];
}

/** Leaves room for the bars below, and is never so narrow that noise looks like a change. */
function logRange(min: number, max: number): uPlot.Range.MinMax {
  const span = Math.max(max - min, Math.log10(3));
  const middle = (min + max) / 2;
  return [middle - span * 0.75, middle + span * 0.58];
}

/** A value between two gaps has no line, so it needs a point. */
function loneValues(plot: uPlot, series: number): number[] {
  const values = plot.data[series]!;
  const has = (at: number): boolean => typeof values[at] === 'number';
  return [...values.keys()].filter((at) => has(at) && !has(at - 1) && !has(at + 1));
}
