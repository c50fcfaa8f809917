import type { Timeline, TimelinePoint } from '../../server/dashboard/data.js';
import { drawing, element, percent } from '../widgets/dom.js';
import { bytes, duration, rate, share } from '../widgets/format.js';
import { logTicks } from '../widgets/log-ticks.js';

/** One row of the timeline. */
export interface Lane {
  title: string;
  className: string;
  /** Its figures at one point. */
  read(point: TimelinePoint): (Node | string)[];
  draw(timeline: Timeline): Element[];
}

type Value = (point: TimelinePoint) => number | undefined;

const WIDTH = 1000;
const HEIGHT = 100;
/** A scale reaches at least this far, so that next to nothing does not look like a lot. */
const LEAST_GC_SHARE = 0.1;

const perSecond = (count: number, { start, end }: TimelinePoint): number =>
  end > start ? (count * 1000) / (end - start) : 0;
const timingRate: Value = (point) => perSecond(point.overview?.count ?? 0, point);
const failureRate: Value = (point) => perSecond(point.overview?.failures ?? 0, point);
const bold = (text: string, className = ''): HTMLElement => element('b', className, text);
const topOf = ({ points }: Timeline, value: Value): number =>
  Math.max(...points.map((point) => value(point) ?? 0)) || 1;

/** The rows of the timeline: the logger's timings, and below them the app's processes. */
export function lanesOf({ points }: Timeline): Lane[] {
  const isOfRequests = points.some(({ overview }) => overview?.isOfRequests);
  const timings: Lane[] = [
    {
      title: isOfRequests ? 'Response time' : 'Duration',
      className: 'durations',
      read: ({ overview }) => [
        element('span', 'line-2', 'p95 ', bold(duration(overview?.p95Ms))),
        ' ',
        element('span', 'line-1', 'p50 ', bold(duration(overview?.p50Ms))),
      ],
      draw: drawDurations,
    },
    {
      title: isOfRequests ? 'Requests' : 'Timings',
      className: 'rates',
      read: (point) => {
        const { failures = 0, count = 0 } = point.overview ?? {};
        const failed = failures ? [' ', bold(`${share(failures / count)} fail`, 'error')] : [];
        return [bold(rate(timingRate(point))), ...failed];
      },
      draw: (timeline) =>
        areas(timeline, topOf(timeline, timingRate), { all: timingRate, failed: failureRate }),
    },
  ];
  return points.some(({ process }) => process) ? [...timings, ...PROCESS_LANES] : timings;
}

const loopUse: Value = ({ process }) => process?.loopUse;
const gcShare: Value = ({ process }) => process?.gcShare;
const rss: Value = ({ process }) => process?.rssBytes;
const heap: Value = ({ process }) => process?.heapBytes;

const PROCESS_LANES: Lane[] = [
  {
    title: 'Event loop',
    className: 'loop',
    read: ({ process }) => (process ? [bold(share(process.loopUse)), ' busy'] : ['–']),
    draw: (timeline) => areas(timeline, 1, { all: loopUse }),
  },
  {
    title: 'Garbage collection',
    className: 'collections',
    read: ({ process }) => (process ? [bold(share(process.gcShare))] : ['–']),
    draw: (timeline) => {
      const most = Math.max(...timeline.points.map((point) => gcShare(point) ?? 0));
      return areas(timeline, Math.max(most, LEAST_GC_SHARE), { all: gcShare });
    },
  },
  {
    title: 'Memory',
    className: 'memory',
    read: ({ process }) =>
      process ? [bold(bytes(process.rssBytes)), `, heap ${bytes(process.heapBytes)}`] : ['–'],
    draw: (timeline) => areas(timeline, topOf(timeline, rss) * 1.1, { all: rss, part: heap }),
  },
];

function xOf({ from, to }: Timeline, ms: number): string {
  return (((ms - from) / (to - from)) * WIDTH).toFixed(1);
}

/** Each value as a filled area on one scale from zero. An amount above zero always shows. */
function areas(timeline: Timeline, top: number, values: Record<string, Value>): Element[] {
  const paths = Object.entries(values).map(([name, value]) => {
    const boxes = timeline.points.map((point) => {
      const amount = value(point);
      if (!amount) return '';
      const height = Math.max((amount / top) * HEIGHT, 5).toFixed(1);
      const [left, right] = [xOf(timeline, point.start), xOf(timeline, point.end)];
      return `M${left} ${HEIGHT}v-${height}H${right}V${HEIGHT}z`;
    });
    return [`fill ${name}`, boxes.join('')];
  });
  return [drawing(WIDTH, HEIGHT, Object.fromEntries(paths))];
}

/** Durations are drawn on a logarithmic scale, or a long tail would flatten the median's line. */
function drawDurations(timeline: Timeline): Element[] {
  const overviews = timeline.points.flatMap(({ overview }) => overview ?? []);
  if (overviews.length === 0) return [];
  const lowMs = Math.max(Math.min(...overviews.map(({ p50Ms }) => p50Ms)), 1e-6) / 1.6;
  const highMs = Math.max(...overviews.map(({ p95Ms }) => p95Ms * 1.6), lowMs * 4);
  const downOf = (ms: number): number =>
    1 - Math.log(Math.max(ms, lowMs) / lowMs) / Math.log(highMs / lowMs);
  const lineOf = (value: Value): string => {
    let lastEnd = -Infinity;
    const steps = timeline.points.map((point) => {
      const ms = value(point);
      if (ms === undefined) return '';
      const { start, end } = point;
      const y = (downOf(ms) * HEIGHT).toFixed(1);
      const isJoined = start - lastEnd < (end - start) / 2;
      lastEnd = end;
      // Each value holds for the middle of its step, so that a lone one is a line too.
      const [left, right] = [0.3, 0.7].map((part) => xOf(timeline, start + (end - start) * part));
      return `${isJoined ? 'L' : 'M'}${left} ${y}H${right}`;
    });
    return steps.join('');
  };
  const ticks = logTicks(lowMs, highMs, 3).map((ms) => {
    const tick = element('div', 'level', element('span', '', duration(ms)));
    tick.style.top = percent(downOf(ms));
    return tick;
  });
  const lines = {
    'stroke line-1': lineOf(({ overview }) => overview?.p50Ms),
    'stroke line-2': lineOf(({ overview }) => overview?.p95Ms),
  };
  return [...ticks, drawing(WIDTH, HEIGHT, lines)];
}
