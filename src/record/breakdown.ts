import { detached, tagText } from '../text/bounded.js';
import { nameOf } from './critical-path.js';
import { childrenOf, type StepRecord } from './step-record.js';
import { type Mark, type OpenSteps, type Step, StepTree } from './steps.js';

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

/** The steps below a record, with those that share a tag folded into one. */
export function stepTreeOf(record: StepRecord): StepTree {
  const tree = new StepTree();
  tree.truncated = record.folded?.tree.truncated ?? false;
  for (const step of record.folded?.tree.top.values() ?? []) tree.add(step);
  for (const child of childrenOf(record).reverse()) {
    const below = child.last || child.folded ? stepTreeOf(child) : undefined;
    if (child.truncated || below?.truncated) tree.truncated = true;
    if (child.recursive) {
      // Its time is in the outer call's already, so only what it did goes there.
      for (const step of below?.top.values() ?? []) tree.add(step, child.atMs);
      continue;
    }
    tree.add({
      tag: detached(tagText(child.tag)),
      statement: child.kind === 'query' ? nameOf(child) : undefined,
      atMs: child.atMs,
      durationMs: child.ms,
      count: 1,
      minMs: child.ms,
      maxMs: child.ms,
      unfinished: child.unfinished ? 1 : 0,
      marks: child.marks,
      comments: child.comments,
      children: below?.top,
    });
  }
  return tree;
}

/** A copy of a record in about `maxSize` characters of JSON. The costliest steps get room first. */
export function breakdownOf(record: StepRecord, maxSize = Infinity): Breakdown {
  const tree = stepTreeOf(record);
  let truncated = record.truncated || tree.truncated;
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
    const kept = fitting(
      byCost,
      ({ tag, statement = '' }) => tag.length + statement.length + STEP_SIZE,
    );
    const marks = fitting(notes.marks ?? [], ({ label }) => label.length + MARK_SIZE);
    const comments = fitting(notes.comments ?? [], (text) => text.length + COMMENT_SIZE);
    const children = kept
      .map(
        ({ statement, unfinished, marks, comments, children, ...numbers }): Step => ({
          ...numbers,
          ...(statement !== undefined && { statement }),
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

  const parts = partsOf(record, tree.top);
  return truncated ? { ...parts, truncated } : parts;
}
