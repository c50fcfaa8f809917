import { Distribution, together } from './distribution.js';

/** The slow timing that a Prometheus bucket points to. */
export interface Exemplar {
  traceId: string;
  ms: number;
  epochMs: number;
}

/** Everything that is kept about one tag. What a tag does not need yet is undefined. */
export class TagStats {
  /** Infinity until a period of the tag has closed. */
  thresholdMs = Infinity;
  /** Turned off by the logger's patterns or its minimum priority. */
  muted = false;
  slowCount = 0;
  /** The clock's reading when it was last known to be in use. */
  activeAtMs: number;

  /** Where the drain adds: `open` itself, unless timings are collected for another process first. */
  incoming: Distribution | undefined;
  /** The open period. */
  open: Distribution | undefined;
  /** The period that is being closed. */
  closing: Distribution | undefined;
  /** The last period. */
  last: Distribution | undefined;
  /** The closed periods that `leCounts` includes. After only one, this is `last` itself. */
  closed: Distribution | undefined;
  /** Totals from before `leCounts` began: loaded from a file, or taken under other bounds. */
  earlier: Distribution | undefined;

  /** By `le` bucket. */
  exemplars: (Exemplar | undefined)[] | undefined;

  constructor(
    readonly name: string,
    readonly id: number,
    /** As `LeBounds.newCounts` makes them; each timing is in one bucket only. */
    public leCounts: number[],
    nowMs: number,
  ) {
    this.activeAtMs = nowMs;
  }

  /** The open period, made on first use. */
  opened(): Distribution {
    this.open ??= new Distribution(this.last);
    return this.open;
  }

  /** One of its distributions, made or copied if need be so that it can be added to. */
  writable(part: 'open' | 'last' | 'closed' | 'earlier'): Distribution {
    if (part === 'open') return this.opened();
    if (this.last && this.last === this.closed) this.closed = Distribution.from(this.last.toData());
    this[part] ??= new Distribution();
    return this[part];
  }

  /** Whether it has timings that no closed period holds. */
  get isBusy(): boolean {
    return this.open !== undefined || this.closing !== undefined || this.#collected() !== undefined;
  }

  /** The timings that `leCounts` counts. For reading now. */
  exported(): Distribution | undefined {
    return together(this.closed, this.closing, this.open, this.#collected());
  }

  /** Every timing since the start or the last reset. For reading now. */
  total(): Distribution | undefined {
    return together(this.earlier, this.exported());
  }

  /** The percentile of the last period, or of the totals where that period had too few timings. */
  thresholdAt(percentile: number): number {
    // 100 ÷ (100 − 99.9) comes out a hair above 1,000.
    const needed = (100 / (100 - percentile)) * (1 - 1e-9);
    const { last } = this;
    const source = last && last.count >= needed ? last : together(this.earlier, this.closed);
    return source?.thresholdMs(percentile) ?? Infinity;
  }

  #collected(): Distribution | undefined {
    const { incoming } = this;
    return incoming !== this.open && incoming?.count ? incoming : undefined;
  }
}
