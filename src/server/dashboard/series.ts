import { Distribution } from '../../aggregate/distribution.js';
import { Slicer } from '../../host/slicer.js';
import type { SlicedWork } from '../../host/work-queue.js';
import { partsOf } from '../../text/tag-kind.js';
import { historyOf } from '../logger-of.js';
import type { ServedLogger } from '../served.js';
import type { Range } from './range.js';
import { storedPartOf } from './span.js';

/** Some tags or routes to follow through a stored range. */
export interface SeriesQuery {
  range: Range;
  names: readonly string[];
  grouped: boolean;
  /** About how many steps there may be. */
  points: number;
}

/** Calls `visit` for each step of a range, oldest first, with the timings of each name in it. */
export async function eachStep(
  logger: ServedLogger,
  { range, names, grouped, points }: SeriesQuery,
  visit: (step: { start: number; end: number }, timings: (Distribution | undefined)[]) => void,
): Promise<void> {
  const places = new Map(names.map((name, place) => [name, place]));
  const placeOf = (tag: string): number | undefined =>
    places.get(tag) ?? (grouped ? places.get(partsOf(tag).route) : undefined);
  const tags = (tag: string): boolean => placeOf(tag) !== undefined;
  function* byName(all: ReadonlyMap<string, Distribution>): SlicedWork<Distribution[]> {
    const sums: Distribution[] = [];
    for (const [tag, timings] of all) {
      const place = placeOf(tag)!;
      sums[place] ??= new Distribution();
      sums[place].merge(timings);
      yield;
    }
    return sums;
  }
  const slicer = new Slicer();
  const stored = await storedPartOf(logger, range);
  for await (const step of historyOf(logger).steps(stored, { points, series: 'periods', tags })) {
    if (step.hasPeriods) visit(step, await slicer.finish(byName(step.tags)));
  }
}
