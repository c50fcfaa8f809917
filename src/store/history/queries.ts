import type { Findings } from '../../explain/findings.js';
import { Slicer } from '../../host/slicer.js';
import type { SlicedWork } from '../../host/work-queue.js';
import type { SlowEntry } from '../../slowlog/entry.js';
import type { PeriodLine } from '../period-line.js';
import type { Catalogue, FileTree } from './catalogue.js';
import { chooseFiles } from './choose-files.js';
import {
  ALL_TIME,
  type Range,
  ROLL_UP_SPANS_MS,
  type Series,
  type StoredFile,
  windowStart,
} from './file-names.js';
import {
  type HistoryLine,
  isPeriodLine,
  linesOf,
  parseLine,
  type Restart,
  tagOfLine,
} from './lines.js';
import { Stretch, startOf } from './stretch.js';

/** The tags whose distributions are wanted. */
export type WantedTags = 'all' | readonly string[] | ((tag: string) => boolean);

/** How a range is cut into steps. */
export interface StepOptions {
  /** The most steps that are wanted. There are fewer where only coarse roll-ups are left. */
  points: number;
  series: Series;
  tags: WantedTags;
}

/** Which slow entries are wanted: the newest `limit` of those that pass. */
export interface EntryOptions {
  limit?: number | undefined;
  where?: ((entry: SlowEntry) => boolean) | undefined;
  /** A text that the line of every wanted entry holds, so that the others need no parsing. */
  holding?: string | undefined;
}

const MINUTE_MS = 60_000;
/** Each is a whole number of every shorter roll-up, so no roll-up lies across two steps. */
const STEPS_MS = [1 / 60, 1 / 12, 1 / 6, 0.5, 1, 2.5, 5, 10, 15, 30, 60, 120, 180, 360, 720].map(
  (minutes) => Math.round(minutes * MINUTE_MS),
);
/** Steps come from coarser files where finer ones would take too long: to parse, or to skim. */
const MAX_PARSED_BYTES = 32e6;
const MAX_SKIMMED_BYTES = 160e6;
/** A query starts again if a file that it had chosen is removed to make room. */
const ATTEMPTS = 3;

/** One for all readings, so that a row of short ones takes a rest too. */
const slicer = new Slicer();
/** The end of the last reading that was asked for, in any history of this process. */
let lastReading: Promise<unknown> = Promise.resolve();

/** Readings take turns, so that many at once hold the event loop no longer than one does. */
function inTurn<Result>(reading: () => Promise<Result>): Promise<Result> {
  const result = lastReading.then(reading);
  lastReading = result.catch(() => {});
  return result;
}

/** Answers questions about one logger's history, in slices that leave the event loop free. */
export class HistoryQueries {
  constructor(
    private readonly logger: string,
    /** Gives the catalogue once everything so far is written. */
    private readonly current: () => Promise<Catalogue>,
  ) {}

  /** When the oldest period began, or the process that stored it. Infinity where nothing is stored. */
  oldest(): Promise<number> {
    return this.#ask(async (catalogue) => {
      const files = chooseFiles(await this.#trees(catalogue, 'periods'), ALL_TIME);
      const first = files.filter(({ start }) => start === files[0]!.start);
      let oldest = Infinity;
      const take = (line: HistoryLine | PeriodLine): void => {
        oldest = Math.min(oldest, startOf(line));
      };
      await slicer.finish(read(catalogue, first, ALL_TIME, [], take));
      return oldest;
    });
  }

  /** The periods of a whole range as one stretch. */
  summary(range: Range, tags: WantedTags = 'all'): Promise<Stretch> {
    return this.#sum(range, 'periods', tags);
  }

  async findings(range: Range): Promise<Findings> {
    return (await this.#sum(range, 'slow', [])).findings;
  }

  /** Oldest first. */
  async restarts(range: Range): Promise<Restart[]> {
    return (await this.#sum(range, 'periods', [])).restarts;
  }

  /** A range in steps, oldest first. A step without lines is left out. */
  async *steps(range: Range, { points, tags, series }: StepOptions): AsyncGenerator<Stretch> {
    const catalogue = await this.current();
    const trees = await inTurn(() => this.#trees(catalogue, series));
    const { stepMs, files } = planSteps(trees, range, points, tags);
    for (const group of overlapping(files, stepMs)) {
      const steps = new Map<number, Stretch>();
      const spanMs = Math.max(stepMs, ...group.map(({ logs, spanMs }) => (logs ? spanMs : 0)));
      const take = (line: HistoryLine | PeriodLine): void => {
        const start = windowStart(startOf(line), spanMs);
        if (!steps.has(start)) steps.set(start, new Stretch());
        steps.get(start)!.add(line);
      };
      try {
        await inTurn(() => slicer.finish(read(catalogue, group, range, tags, take)));
      } catch (error) {
        // A gap is better than a step with a part of its timings.
        if (isMissing(error)) continue;
        throw error;
      }
      for (const [, step] of [...steps].sort(([a], [b]) => a - b)) {
        if (!step.isEmpty) yield step;
        if (slicer.isDue) await slicer.rest();
      }
    }
  }

  /** Oldest first. Of time that is only left in roll-ups, they are the slowest of each finding. */
  slowEntries(range: Range, options: EntryOptions = {}): Promise<SlowEntry[]> {
    const { limit = 200, where, holding } = options;
    return this.#ask(async (catalogue) => {
      const files = chooseFiles(await this.#trees(catalogue, 'slow'), range, 0);
      let entries: SlowEntry[] = [];
      const keepNewest = (): void => {
        entries = entries.sort((a, b) => a.time - b.time).slice(-limit);
      };
      const take = (line: HistoryLine | PeriodLine): void => {
        if (!('entry' in line) || (where && !where(line.entry))) return;
        if (entries.push(line.entry) >= 2 * limit) keepNewest();
      };
      for (const file of files.reverse()) {
        if (entries.length === limit && file.start + file.spanMs <= entries[0]!.time) continue;
        await slicer.finish(read(catalogue, [file], range, [], take, holding));
        keepNewest();
      }
      return entries;
    });
  }

  #sum(range: Range, series: Series, tags: WantedTags): Promise<Stretch> {
    return this.#ask(async (catalogue) => {
      const files = chooseFiles(await this.#trees(catalogue, series), range);
      const stretch = new Stretch();
      await slicer.finish(read(catalogue, files, range, tags, (line) => stretch.add(line)));
      return stretch;
    });
  }

  #trees(catalogue: Catalogue, series: Series): Promise<FileTree[]> {
    return slicer.finish(catalogue.trees({ logger: this.logger, series }));
  }

  async #ask<Answer>(query: (catalogue: Catalogue) => Promise<Answer>): Promise<Answer> {
    for (let attempt = 1; ; attempt++) {
      try {
        const catalogue = await this.current();
        return await inTurn(() => query(catalogue));
      } catch (error) {
        if (attempt === ATTEMPTS || !isMissing(error)) throw error;
      }
    }
  }
}

/** Hands over the lines of some files that start in a range. */
export function* read(
  catalogue: Catalogue,
  files: readonly StoredFile[],
  { from, to }: Range,
  tags: WantedTags,
  take: (line: HistoryLine | PeriodLine) => void,
  holding = '',
): SlicedWork {
  const names = new Set(typeof tags === 'object' ? tags : []);
  const wants = typeof tags === 'function' ? tags : (tag: string): boolean => names.has(tag);
  for (const file of files) {
    for (const text of linesOf(catalogue.pathOf(file))) {
      if (tags !== 'all' && isPeriodLine(text)) {
        if (wantsNone(tags) && file.logs !== undefined) break;
        if (wantsNone(tags) || !wants(tagOfLine(text) ?? '')) continue;
      }
      const line = text !== '' && text.includes(holding) && parseLine(text);
      if (line && startOf(line) >= from && startOf(line) < to) take(line);
      yield;
    }
    yield;
  }
}

function planSteps(
  trees: readonly FileTree[],
  range: Range,
  points: number,
  tags: WantedTags,
): { stepMs: number; files: StoredFile[] } {
  const coarse = chooseFiles(trees, range);
  const from = Math.max(range.from, coarse[0]?.start ?? 0);
  const last = coarse.reduce((end, { start, spanMs }) => Math.max(end, start + spanMs), from);
  const wantedMs = (Math.min(range.to, last) - from) / Math.max(1, points);
  const dayMs = ROLL_UP_SPANS_MS.at(-1)!;
  const finestMs = STEPS_MS.find((each) => each >= wantedMs) ?? Math.ceil(wantedMs / dayMs) * dayMs;
  const isFew = typeof tags === 'object' && tags.length <= 20;
  const maxBytes = isFew ? MAX_SKIMMED_BYTES : MAX_PARSED_BYTES;
  for (const stepMs of [finestMs, ...ROLL_UP_SPANS_MS.filter((each) => each > finestMs)]) {
    // A log can be cut at any period, where a roll-up of the same length cannot be cut at all.
    const files = chooseFiles(trees, range, stepMs);
    const costly = files.filter(({ logs }) => logs === undefined || !wantsNone(tags));
    const isAffordable = costly.reduce((sum, { bytes }) => sum + bytes, 0) <= maxBytes;
    if (isAffordable || files.length <= coarse.length) return { stepMs, files };
  }
  return { stepMs: Math.max(finestMs, dayMs), files: coarse };
}

/** Files in groups, oldest first, so that no step has lines in two groups. */
function overlapping(files: readonly StoredFile[], stepMs: number): StoredFile[][] {
  const groups: StoredFile[][] = [];
  let groupEnd = -Infinity;
  for (const file of files.toSorted((a, b) => a.start - b.start)) {
    if (file.start >= groupEnd) groups.push([]);
    groups.at(-1)!.push(file);
    groupEnd = Math.max(groupEnd, Math.ceil((file.start + file.spanMs) / stepMs) * stepMs);
  }
  return groups;
}

function wantsNone(tags: WantedTags): boolean {
  return typeof tags === 'object' && tags.length === 0;
}

function isMissing(error: unknown): boolean {
  return (error as NodeJS.ErrnoException).code === 'ENOENT';
}
