import type { Mark, OpenSteps, Step } from './steps.js';
import type { Trace } from './trace.js';

/** Where a stopwatch's time went, as plain data. Empty parts are absent. */
export interface Breakdown {
  marks?: readonly Mark[];
  comments?: readonly string[];
  children?: readonly Step[];
  truncated?: true;
}

/** About what the numbers and keys of one item take in JSON. */
const MARK_SIZE = 70;
const STEP_SIZE = 150;
const COMMENT_SIZE = 3;

/** A copy of a trace in about `maxSize` characters of JSON. The costliest steps get room first. */
export function breakdownOf(trace: Trace, maxSize = Infinity): Breakdown {
  const tree = trace.stepsNow();
  let truncated = trace.truncated || tree?.truncated;
  let left = maxSize;

  /** The items that fit. They leave a third of the room to the parts that come after them. */
  const fitting = <Item>(items: readonly Item[], sizeOf: (item: Item) => number): Item[] => {
    const reserve = left === Infinity ? 0 : left / 3;
    return items.filter((item) => {
      const fits = sizeOf(item) <= left - reserve;
      if (fits) left -= sizeOf(item);
      else truncated = true;
      return fits;
    });
  };

  const partsOf = (
    notes: { marks: readonly Mark[] | undefined; comments: readonly string[] | undefined },
    level: OpenSteps | undefined,
  ): Breakdown => {
    const byCost = [...(level?.values() ?? [])].sort((a, b) => b.durationMs - a.durationMs);
    const kept = fitting(byCost, ({ tag }) => tag.length + STEP_SIZE);
    const marks = fitting(notes.marks ?? [], ({ label }) => label.length + MARK_SIZE);
    const comments = fitting(notes.comments ?? [], (text) => text.length + COMMENT_SIZE);
    const children = kept
      .map(
        ({ unfinished, marks, comments, children, ...numbers }): Step => ({
          ...numbers,
          ...(unfinished > 0 && { unfinished }),
          ...partsOf({ marks, comments }, children),
        }),
      )
      .sort((a, b) => a.atMs - b.atMs);
    return {
      ...(marks.length > 0 && { marks }),
      ...(comments.length > 0 && { comments }),
      ...(children.length > 0 && { children }),
    };
  };

  const parts = partsOf(trace, tree?.top);
  return truncated ? { ...parts, truncated } : parts;
}
