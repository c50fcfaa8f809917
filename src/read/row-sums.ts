import type { TagSnapshot } from '../aggregate/snapshot.js';
import { OTHER_TAG } from '../aggregate/tag-table.js';
import { MAX_REPORT_TAGS } from '../store/timing-sums.js';
import type { ReportSnapshot, RowRecord } from './records.js';

/** Adds up rows of tables. All their figures add up exactly, but for the percentiles. */
export class RowSums {
  /** Whether some tag had two rows, so that the percentiles are lost. */
  isMerged = false;
  /** Whether a row spans earlier ones, as totals span the periods that they sum up. */
  hasOverlap = false;
  readonly #byTag = new Map<string, TagSnapshot>();
  #start = Infinity;
  #end = -Infinity;
  #last = { start: Infinity, end: -Infinity };

  add({ row, start, end }: RowRecord): void {
    const hasRoom = this.#byTag.has(row.tag) || this.#byTag.size < MAX_REPORT_TAGS;
    const tag = hasRoom ? row.tag : OTHER_TAG;
    const known = this.#byTag.get(tag);
    this.#byTag.set(tag, known ? sumOf(known, row) : { ...row, tag });
    if (known) this.isMerged = true;
    if (known && start <= this.#start && end >= this.#last.end) this.hasOverlap = true;
    this.#last = { start, end };
    this.#start = Math.min(this.#start, start);
    this.#end = Math.max(this.#end, end);
  }

  snapshot(logger: string): ReportSnapshot {
    const rows = [...this.#byTag.keys()].sort().map((tag) => this.#byTag.get(tag)!);
    const tags = this.isMerged ? rows.map((row) => ({ ...row, percentilesMs: {} })) : rows;
    const end = Math.max(0, this.#end);
    return { logger, start: Math.min(this.#start, end), end, tags };
  }
}

function sumOf(a: TagSnapshot, b: TagSnapshot): TagSnapshot {
  const count = a.count + b.count;
  const avgMs = (a.avgMs * a.count + b.avgMs * b.count) / count;
  const squares = (row: TagSnapshot): number =>
    row.count * (row.stddevMs ** 2 + (row.avgMs - avgMs) ** 2);
  return {
    tag: a.tag,
    count,
    avgMs,
    minMs: Math.min(a.minMs, b.minMs),
    maxMs: Math.max(a.maxMs, b.maxMs),
    stddevMs: Math.sqrt((squares(a) + squares(b)) / count),
    percentilesMs: {},
  };
}
