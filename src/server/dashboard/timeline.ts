import { epochNow } from '../../host/clock.js';
import { historyOf } from '../logger-of.js';
import type { ServedLogger } from '../served.js';
import type { Timeline, TimelinePoint } from './data.js';
import type { Range } from './range.js';
import { storedPartOf } from './span.js';

const POINTS = 150;
/** The live view reaches back as far as the recent periods do. */
const LIVE_PERIODS = 90;

/** A logger and the app's processes over a range or, without one, up to now. */
export async function timelineOf(logger: ServedLogger, asked?: Range): Promise<Timeline> {
  const now = epochNow(logger.statistics.clock);
  // While the history cannot be written, only the periods in memory are up to date.
  if (!asked && (!logger.history || logger.history.isFailing)) {
    const points = logger.recentPeriods.periods.map(({ start, end, overview, process }) => ({
      start,
      end,
      overview,
      process,
    }));
    const [from, to] = [points[0]?.start ?? now, points.at(-1)?.end ?? now];
    return {
      from,
      to,
      hasHistory: logger.history !== undefined,
      points: drawable(points),
      restarts: [],
    };
  }
  const live = { from: now - LIVE_PERIODS * logger.settings.period.ms, to: now };
  const range = await storedPartOf(logger, asked ?? live);
  const points: TimelinePoint[] = [];
  const restarts: Timeline['restarts'] = [];
  for await (const step of historyOf(logger).steps(range, {
    points: POINTS,
    series: 'periods',
    tags: [],
  })) {
    restarts.push(...step.restarts);
    if (!step.hasPeriods) continue;
    const { start, end, process } = step;
    points.push({ start, end, process, overview: step.all.figures() });
  }
  const from = Math.min(range.from, points[0]?.start ?? Infinity);
  const to = Math.max(Math.min(range.to, now), points.at(-1)?.end ?? from);
  return { from, to, hasHistory: true, points: drawable(points), restarts };
}

function drawable(all: TimelinePoint[]): TimelinePoint[] {
  const points = all.filter(({ start, end }) => end > start).map(withProcess);
  // Where a logger has requests, a step with only other timings must not pass for requests.
  if (!points.some(({ overview }) => overview?.isOfRequests)) return points;
  return points.map((point) =>
    point.overview?.isOfRequests ? point : { ...point, overview: undefined },
  );
}

/** A process that was too busy to report at a period's end covers that period in its next report. */
function withProcess(point: TimelinePoint, at: number, points: TimelinePoint[]): TimelinePoint {
  const [before, next] = [points[at - 1], points[at + 1]];
  const isCovered = before?.process && before.end === point.start && next?.start === point.end;
  return isCovered && !point.process ? { ...point, process: next.process } : point;
}
