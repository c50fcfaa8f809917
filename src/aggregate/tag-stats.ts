import { Distribution, type DistributionData, together } from './distribution.js';

/** The slow timing that a Prometheus bucket points to. */
export interface Exemplar {
  traceId: string;
  ms: number;
  epochMs: number;
}

/** The distributions of a tag that can be sent to another process. */
export const TAG_PARTS = ['open', 'last', 'closed', 'earlier'] as const;
export type TagPart = (typeof TAG_PARTS)[number];

/** Timings to add to a tag, as whole distributions, with their `le` counts and slow count. */
export type TagData = { [Part in TagPart]?: DistributionData } & {
  tag: string;
  le: number[];
  slow: number;
  /** In a copy of a whole tag, when its counts began. */
  createdEpochMs?: number;
};

/** Everything that is kept about one tag. What a tag does not need yet is undefined. */
export class TagStats {
  #thresholdMs = Infinity;
  #muted = false;
  #slowCount = 0;
  #activeAtMs: number;
  #createdEpochMs: number;
  #leCounts: number[];
  #exemplars: (Exemplar | undefined)[] | undefined;
  /** The counts that the hub of a merged app has been given. */
  #sent: { le: number[]; slow: number } | undefined;

  /** Where the drain adds: the open period itself, unless timings are collected for a hub first. */
  #incoming: Distribution | undefined;
  #open: Distribution | undefined;
  /** The period that is being closed. */
  #closing: Distribution | undefined;
  #last: Distribution | undefined;
  /** The closed periods that the `le` counts include. After only one, this is the last itself. */
  #closed: Distribution | undefined;
  /** Totals from before the `le` counts began: loaded from a file, or taken under other bounds. */
  #earlier: Distribution | undefined;

  constructor(
    readonly name: string,
    readonly id: number,
    leCounts: number[],
    nowMs: number,
    epochMs: number,
  ) {
    this.#createdEpochMs = epochMs;
    this.#leCounts = leCounts;
    this.#activeAtMs = nowMs;
  }

  /** Infinity until a period of the tag has closed. */
  get thresholdMs(): number {
    return this.#thresholdMs;
  }

  /** Whether the logger's patterns or its minimum priority turn the tag off. */
  get muted(): boolean {
    return this.#muted;
  }

  get slowCount(): number {
    return this.#slowCount;
  }

  /** When its exported counts began from zero, in epoch milliseconds. */
  get createdEpochMs(): number {
    return this.#createdEpochMs;
  }

  /** The clock's reading when the tag was last known to be in use. */
  get activeAtMs(): number {
    return this.#activeAtMs;
  }

  /** As `LeBounds.newCounts` makes them; each timing is in one bucket only. */
  get leCounts(): readonly number[] {
    return this.#leCounts;
  }

  /** The exemplar of each `le` bucket. */
  get exemplars(): readonly (Exemplar | undefined)[] | undefined {
    return this.#exemplars;
  }

  /** The timings of the open period. */
  get open(): Distribution | undefined {
    return this.#open;
  }

  /** The timings of the last period. */
  get last(): Distribution | undefined {
    return this.#last;
  }

  get closed(): Distribution | undefined {
    return this.#closed;
  }

  get earlier(): Distribution | undefined {
    return this.#earlier;
  }

  /** Whether it has timings that no closed period holds. */
  get isBusy(): boolean {
    return (this.#open ?? this.#closing ?? this.#collected()) !== undefined;
  }

  /** The timings that `leCounts` counts. The result may be live, so read it at once. */
  exported(): Distribution | undefined {
    return together(this.#closed, this.#closing, this.#open, this.#collected());
  }

  /** Every timing since the start or the last reset. The result may be live, so read it at once. */
  total(): Distribution | undefined {
    return together(this.#earlier, this.exported());
  }

  /** The percentile of the last period, or of the totals where that period had too few timings. */
  thresholdAt(percentile: number): number {
    // 100 ÷ (100 − 99.9) comes out a hair above 1,000.
    const needed = (100 / (100 - percentile)) * (1 - 1e-9);
    const last = this.#last;
    const source = last && last.count >= needed ? last : together(this.#earlier, this.#closed);
    return source?.thresholdMs(percentile) ?? Infinity;
  }

  /** For `Thresholds`, which also keeps the number that `stop()` compares. */
  setThreshold(thresholdMs: number): void {
    this.#thresholdMs = thresholdMs;
  }

  mute(muted: boolean): void {
    this.#muted = muted;
  }

  countSlow(count: number): void {
    this.#slowCount += count;
  }

  keepExemplar(leIndex: number, exemplar: Exemplar): void {
    this.#exemplars ??= [];
    this.#exemplars[leIndex] = exemplar;
  }

  /** Where the drain adds new timings. It adds them to `leCountsToAddTo()` as well. */
  incoming(collecting: boolean): Distribution {
    this.#incoming ??= collecting ? new Distribution(this.#last) : this.opened();
    return this.#incoming;
  }

  leCountsToAddTo(): number[] {
    return this.#leCounts;
  }

  /** The open period, made on first use. */
  opened(): Distribution {
    this.#open ??= new Distribution(this.#last);
    return this.#open;
  }

  /** Sets the open period aside, so that new timings go to the next. */
  beginClose(): void {
    if (this.#incoming === this.#open) this.#incoming = undefined;
    this.#closing = this.#open;
    this.#open = undefined;
  }

  /** Makes the period that was set aside the last one. Tells whether the threshold may have moved. */
  endClose(nowMs: number): boolean {
    const period = this.#closing;
    if (!period && !this.#last && this.#thresholdMs < Infinity) return false;
    this.#closing = undefined;
    this.#last = period;
    if (!period) return true;
    this.#activeAtMs = nowMs;
    if (this.#closed) this.#closed.merge(period);
    else this.#closed = period;
    return true;
  }

  /** Adds totals that an earlier run saved. */
  addEarlier(distribution: Distribution): void {
    this.#writable('earlier').merge(distribution);
  }

  forgetEarlier(): void {
    this.#earlier = undefined;
  }

  /** Exact counts under new bounds cannot be known for old timings, so they start from zero. */
  restartLeCounts(leCounts: number[], epochMs: number): void {
    this.#createdEpochMs = epochMs;
    if (this.#closed) this.#writable('earlier').merge(this.#closed);
    this.#closed = this.#exemplars = undefined;
    this.#leCounts = leCounts;
    if (this.#sent) this.#sent.le = [];
  }

  /** Gives what was collected for the hub since the last call, and moves it to the open period. */
  takeCollected(): TagData | undefined {
    const incoming = this.#incoming;
    if (!incoming?.count) {
      this.#incoming = undefined;
      return undefined;
    }
    const data = { ...this.#takeUnsentCounts(), open: incoming.toData() };
    this.opened().merge(incoming);
    incoming.clear();
    return data;
  }

  /** Gives the timings of a process that has been on its own so far, and readies it to collect. */
  handOver(): TagData {
    this.#incoming = undefined;
    return { ...this.copy(), last: undefined, ...this.#takeUnsentCounts() };
  }

  copy(): TagData {
    const data: TagData = { tag: this.name, le: [...this.#leCounts], slow: this.#slowCount };
    for (const part of TAG_PARTS) data[part] = this[part]?.toData();
    return { ...data, createdEpochMs: this.#createdEpochMs };
  }

  /** Adds what another process has given. Its `le` counts must be for this tag's bounds. */
  addData(data: TagData): void {
    for (const part of TAG_PARTS) if (data[part]) this.#writable(part).mergeData(data[part]);
    this.#slowCount += data.slow;
    this.#createdEpochMs = Math.min(this.#createdEpochMs, data.createdEpochMs ?? Infinity);
    data.le.forEach((count, index) => {
      this.#leCounts[index]! += count;
    });
  }

  #takeUnsentCounts(): TagData {
    const sent = this.#sent;
    this.#sent = { le: [...this.#leCounts], slow: this.#slowCount };
    const le = this.#leCounts.map((count, index) => count - (sent?.le[index] ?? 0));
    return { tag: this.name, le, slow: this.#slowCount - (sent?.slow ?? 0) };
  }

  /** One of its distributions, made or copied if need be so that it can be added to. */
  #writable(part: TagPart): Distribution {
    if (part === 'open') return this.opened();
    const last = this.#last;
    if (last && last === this.#closed) this.#closed = Distribution.from(last.toData());
    const distribution = this[part] ?? new Distribution();
    if (part === 'last') this.#last = distribution;
    else if (part === 'closed') this.#closed = distribution;
    else this.#earlier = distribution;
    return distribution;
  }

  #collected(): Distribution | undefined {
    const incoming = this.#incoming;
    return incoming !== this.#open && incoming?.count ? incoming : undefined;
  }
}
