import type { PeriodLine } from '../store/period-line.js';

const LINES_PER_PAGE = 4096;
const HEAD_LINES = 16;
/** Equal lines are logged at one moment, give or take the clock's rounding. */
const SAME_MOMENT_MS = 5;

/** Knows a saved line that was read before, by its writer and number, at one bit for each line. */
export class SeenLines {
  readonly #pages = new Map<string, Uint8Array>();

  /** Whether the line is new. From now on it is not. */
  add({ run, seq }: PeriodLine): boolean {
    const key = `${Math.floor(seq / LINES_PER_PAGE)} ${run}`;
    const page = this.#pages.get(key) ?? new Uint8Array(LINES_PER_PAGE / 8);
    this.#pages.set(key, page);
    const at = (seq % LINES_PER_PAGE) >> 3;
    const before = page[at]!;
    page[at] = before | (1 << (seq % 8));
    return page[at] !== before;
  }
}

/** How a file repeats an earlier one: as a copy from its start, or in some lines. */
export interface Repeat {
  of: string;
  isCopy: boolean;
}

/**
 * Finds copies among files whose lines have no number. It keeps each file's first lines, its last,
 * and those at powers of two, so a copy, a grown copy and an overlap at either end all show.
 */
export class RepeatFinder {
  readonly #heads: { name: string; lines: string[] }[] = [];
  readonly #samples = new Map<string, string>();
  #head: string[] = [];
  #own: string[] = [];
  #last = '';
  #count = 0;
  #firstMs = 0;
  #movedOn = false;
  #overlaps: string | undefined;

  /** Takes the next record of the file that is being read: its content, and when it ended. */
  see(name: string, content: string, atMs: number): void {
    const count = ++this.#count;
    if (count === 1) this.#firstMs = atMs;
    if (this.#movedOn && content === this.#head[0]) this.#overlaps ??= name;
    if (atMs > this.#firstMs + SAME_MOMENT_MS) this.#movedOn = true;
    if (count <= HEAD_LINES) this.#head.push(content);
    if (Number.isInteger(Math.log2(count))) this.#own.push(content);
    if (this.#samples.size > 0) this.#overlaps ??= this.#samples.get(content);
    this.#last = content;
  }

  /** Ends a file, and tells whether it repeats one. */
  endFile(name: string): Repeat | undefined {
    if (this.#count === 0) return undefined;
    const head = this.#head;
    const overlaps = this.#overlaps;
    const original = this.#heads.find(({ lines }) =>
      lines.every((line, index) => index >= head.length || line === head[index]),
    );
    this.#heads.push({ name, lines: head });
    for (const content of [...this.#own, this.#last]) this.#samples.set(content, name);
    this.#head = [];
    this.#own = [];
    this.#count = 0;
    this.#movedOn = false;
    this.#overlaps = undefined;
    if (original) return { of: original.name, isCopy: true };
    return overlaps === undefined ? undefined : { of: overlaps, isCopy: false };
  }
}
