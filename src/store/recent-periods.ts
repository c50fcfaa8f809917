import { type Distribution, together } from '../aggregate/distribution.js';
import type { Period } from '../aggregate/period.js';
import { TAGS_PER_STEP } from '../aggregate/statistics.js';
import type { ProcessFigures } from '../host/process-figures.js';
import type { SlicedWork } from '../host/work-queue.js';
import { isUnder, partsOf } from '../text/tag-kind.js';
import { type Overview, overviewOf } from './overview.js';

/** The most periods that a logger keeps. */
export const MAX_PERIODS = 90;
/** The most that one logger's history takes. With many tags, it keeps fewer periods. */
export const MAX_HISTORY_BYTES = 5_000_000;

/** Four percentiles and the maximum. */
const DURATIONS = 5;
/** A reference to the name, the count and the durations. */
const ROW_BYTES = 8 + 4 + 2 * DURATIONS;
/** The objects around the rows of a period. */
const PERIOD_BYTES = 1000;
/** A duration is kept as its logarithm in 16 bits: within 0.04%, from 1 ns to the longest. */
const STEPS_PER_E = 1290;

const pack = (ms: number): number =>
  ms < 1e-6 ? 0 : 1 + Math.round(Math.log(ms * 1e6) * STEPS_PER_E);
const unpack = (packed: number): number =>
  packed === 0 ? 0 : Math.exp((packed - 1) / STEPS_PER_E) / 1e6;
const bytesOfName = (name: string): number => 24 + 2 * name.length;

/**
 * The percentiles that the dashboard shows, given a logger's: the 50th and the 95th, which makes
 * their lines outlast any change of settings, and the two highest others, or else the 99th.
 */
export function shownPercentiles(configured: readonly number[]): number[] {
  const others = configured.filter((each) => ![50, 95, 100].includes(each)).sort((a, b) => a - b);
  return [50, 95, ...(others.length > 0 ? others.slice(-2) : [99])].sort((a, b) => a - b);
}

/** One closed period, with a row for each tag that had timings. */
export class PastPeriod {
  /** Sorted. */
  readonly tags: string[] = [];
  /** What it keeps alive. A name counts towards the newest period of each run that holds it. */
  bytes = PERIOD_BYTES;
  overview: Overview | undefined;
  process: ProcessFigures | undefined;
  /** A row for each route that had several outcomes, as their percentiles cannot be added later. */
  routes: PastPeriod | undefined;
  readonly #counts: Float32Array;
  readonly #durations: Uint16Array;
  #lastFound = -1;

  constructor(
    public start: number,
    public end: number,
    readonly percentiles: readonly number[],
    rows: number,
  ) {
    this.#counts = new Float32Array(rows);
    this.#durations = new Uint16Array(rows * DURATIONS);
    this.tags.length = rows;
  }

  /** Fills a row. The durations are the percentiles in their order, then the maximum. */
  set(row: number, tag: string, count: number, durationsMs: readonly number[]): void {
    this.tags[row] = tag;
    this.#counts[row] = count;
    this.#durations.set(durationsMs.map(pack), row * DURATIONS);
    this.bytes += ROW_BYTES + bytesOfName(tag);
  }

  /** A tag's row, or -1. Asking for the tags in their order needs no search. */
  rowOf(tag: string): number {
    const { tags } = this;
    if (tags[this.#lastFound + 1] === tag) return ++this.#lastFound;
    const row = this.#firstFrom(tag);
    if (tags[row] !== tag) return -1;
    this.#lastFound = row;
    return row;
  }

  /** Where a tag's figures are or, if tags are grouped, those of all outcomes of a route. */
  find(name: string, grouped: boolean): [period: PastPeriod, row: number] {
    if (!grouped) return [this, this.rowOf(name)];
    const joined = this.routes?.rowOf(name) ?? -1;
    if (joined >= 0) return [this.routes!, joined];
    const rows = [this.rowOf(name), this.rowOf(`${name}:error`)].filter((row) => row >= 0);
    for (let row = this.#firstFrom(`${name} `); this.tags[row]?.startsWith(`${name} `); row++) {
      if (isUnder(this.tags[row]!, name, true)) rows.push(row);
    }
    return [this, rows.length === 1 ? rows[0]! : -1];
  }

  count(row: number): number {
    return this.#counts[row] ?? 0;
  }

  /** Null for no row, and for a percentile that was not kept at the time. */
  percentileMs(row: number, percentile: number): number | null {
    return this.#duration(row, this.percentiles.indexOf(percentile));
  }

  maxMs(row: number): number | null {
    return this.#duration(row, this.percentiles.length);
  }

  #firstFrom(tag: string): number {
    let low = 0;
    for (let high = this.tags.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (this.tags[middle]! < tag) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  #duration(row: number, column: number): number | null {
    return row < 0 || column < 0 ? null : unpack(this.#durations[row * DURATIONS + column]!);
  }
}

/** A logger's recent periods, for the dashboard. */
export class RecentPeriods {
  /** Oldest first. The list is replaced, never changed, so that it can be read in slices. */
  periods: readonly PastPeriod[] = [];
  /** Changes whenever `periods` does. */
  version = 0;
  /** The tags of the newest period that were left out, because it alone would pass the bound. */
  tagsLeftOut = 0;

  get bytes(): number {
    return this.periods.reduce((sum, period) => sum + period.bytes, 0);
  }

  *add(period: Period): SlicedWork {
    const { snapshot, distributions } = period;
    const { start, end, tags } = snapshot;
    let rows = 0;
    for (let bytes = PERIOD_BYTES; rows < tags.length; rows++) {
      bytes += ROW_BYTES + bytesOfName(tags[rows]!.tag);
      if (bytes > MAX_HISTORY_BYTES) break;
      if (rows % 1024 === 1023) yield;
    }
    const percentiles = shownPercentiles(Object.keys(tags[0]?.percentilesMs ?? {}).map(Number));
    const added = new PastPeriod(start, end, percentiles, rows);
    const before = this.periods.at(-1);
    let sharedBytes = 0;
    for (let row = 0; row < rows; row++) {
      const { tag, count, maxMs, percentilesMs } = tags[row]!;
      const distribution = distributions[row]!;
      const values = percentiles.map((p) => percentilesMs[p] ?? distribution.percentileMs(p));
      added.set(row, tag, count, [...values, maxMs]);
      if (before && before.rowOf(tag) >= 0) sharedBytes += bytesOfName(tag);
      if ((row + 1) % TAGS_PER_STEP === 0) yield;
    }
    const routes = yield* routesOf(period, percentiles);
    if (routes && added.bytes + routes.bytes <= MAX_HISTORY_BYTES) {
      added.routes = routes;
      added.bytes += routes.bytes;
    }
    added.overview = yield* overviewOf(timingsOf(period));
    added.process = period.process;
    if (before) before.bytes -= sharedBytes;
    this.#append(added);
    this.tagsLeftOut = tags.length - rows;
  }

  clear(): void {
    this.periods = [];
    this.tagsLeftOut = 0;
    this.version++;
  }

  #append(added: PastPeriod): void {
    // When the wall clock was set back, the past moves with it and stays in order.
    const backMs = Math.max(0, (this.periods.at(-1)?.end ?? 0) - added.start);
    for (const period of this.periods) {
      period.start -= backMs;
      period.end -= backMs;
    }
    this.periods = [...this.periods, added].slice(-MAX_PERIODS);
    while (this.bytes > MAX_HISTORY_BYTES) this.periods = this.periods.slice(1);
    this.version++;
  }
}

function* timingsOf({ snapshot, distributions }: Period): Iterable<[string, Distribution]> {
  for (const [row, { tag }] of snapshot.tags.entries()) yield [tag, distributions[row]!];
}

function* routesOf(period: Period, percentiles: number[]): SlicedWork<PastPeriod | undefined> {
  const outcomes = new Map<string, Distribution[]>();
  let steps = 0;
  for (const [tag, timings] of timingsOf(period)) {
    const { route } = partsOf(tag);
    outcomes.set(route, [...(outcomes.get(route) ?? []), timings]);
    if (++steps % TAGS_PER_STEP === 0) yield;
  }
  // The names come nearly in order, so sorting them is quick.
  const names = [...outcomes.keys()].filter((route) => outcomes.get(route)!.length > 1).sort();
  if (names.length === 0) return undefined;
  const { start, end } = period.snapshot;
  const routes = new PastPeriod(start, end, percentiles, names.length);
  for (const [row, name] of names.entries()) {
    const all = together(...outcomes.get(name)!)!;
    routes.set(row, name, all.count, [...percentiles.map((p) => all.percentileMs(p)), all.maxMs]);
    yield;
  }
  return routes;
}
