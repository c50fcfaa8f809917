import type { TagSnapshot } from '../aggregate/snapshot.js';
import { formatDuration } from '../text/time.js';

/** Shorter durations are drawn at the axis's start, since a logarithm has no zero. */
const SHORTEST_MS = 1e-6;
const MAX_TICKS = 5;

const percent = (share: number): string => `${(share * 100).toFixed(1)}%`;

/** Draws each tag's spread on one logarithmic axis, which runs over whole powers of ten. */
export class SpreadChart {
  readonly #from: number;
  readonly #to: number;
  readonly #ticks: number[] = [];

  constructor(
    rows: readonly TagSnapshot[],
    private readonly percentiles: readonly number[],
  ) {
    const longest = rows.reduce((most, row) => Math.max(most, row.maxMs), SHORTEST_MS);
    const shortest = rows.reduce((ms, row) => Math.min(ms, row.minMs || row.avgMs || ms), longest);
    this.#from = Math.floor(Math.log10(Math.max(shortest, SHORTEST_MS)));
    this.#to = Math.max(this.#from + 1, Math.ceil(Math.log10(longest)));
    const step = Math.ceil((this.#to - this.#from) / MAX_TICKS);
    for (let power = this.#from; power <= this.#to; power += step) this.#ticks.push(10 ** power);
  }

  /** The labels of the axis. */
  axis(): string {
    const labels = this.#ticks.map(
      (ms) => `<text x="${this.#x(ms)}" y="14">${formatDuration(ms)}</text>`,
    );
    return `<svg class="axis" role="img" aria-label="Spread">${labels.join('')}</svg>`;
  }

  /** A line from the minimum to the maximum, a dot for the average, and a mark for each percentile. */
  row(row: TagSnapshot): string {
    const upright = (ms: number, name: string, top: number): string =>
      `<line class="${name}" x1="${this.#x(ms)}" x2="${this.#x(ms)}" y1="${top}" y2="${32 - top}"/>`;
    const marks = this.percentiles.flatMap((percentile, index) => {
      const ms = row.percentilesMs[percentile];
      return ms === undefined ? [] : upright(ms, this.classOf(index), 8);
    });
    return [
      '<svg aria-hidden="true">',
      ...this.#ticks.map((ms) => upright(ms, 'grid', 0)),
      `<line class="range" x1="${this.#x(row.minMs)}" x2="${this.#x(row.maxMs)}" y1="16" y2="16"/>`,
      ...marks,
      `<circle cx="${this.#x(row.avgMs)}" cy="16" r="3"/></svg>`,
    ].join('');
  }

  /** The class that colours a percentile: the highest is the warmest. */
  classOf(index: number): string {
    return `p${Math.min(this.percentiles.length - 1 - index, 3)}`;
  }

  #x(ms: number): string {
    const power = Math.max(Math.log10(ms), this.#from);
    return percent((power - this.#from) / (this.#to - this.#from));
  }
}

/** A bar that fills a share of its cell. */
export function shareBar(share: number): string {
  return `<svg aria-hidden="true"><rect width="${percent(share)}" y="9" height="14" rx="3"/></svg>`;
}
