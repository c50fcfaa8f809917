type Counts = Uint16Array | Uint32Array | Float64Array;

const NO_COUNTS = new Uint16Array(0);
const NONE = -1;
/** Up to this many timings are listed one by one. */
const MAX_LISTED = 32;
/** The counts grow in steps of this many buckets. */
const STEP = 32;

/**
 * How many timings each bucket holds, in little memory: an HdrHistogram takes 19 to 38 KB.
 *
 * A few timings are a list of their buckets. More get an array of counts that covers only the
 * range that occurs, in the narrowest integers that hold them.
 */
export class BucketCounts {
  /** While there are no counts: no bucket, one, or several. */
  private listed: number | number[] = NONE;
  private counts: Counts = NO_COUNTS;
  /** The range of `counts`. Before there are any, the range that they will probably need. */
  private from = 0;
  private to = 0;
  /** Up to here a count fits its array without a look. */
  private safeCount = 0xffff;

  /** With the counts of a like period, it grows to the same range in one step. */
  constructor(like?: BucketCounts) {
    if (!like) return;
    const { counts, from } = like;
    this.from = from + Math.max(0, counts.findIndex(Boolean));
    this.to = from + counts.findLastIndex(Boolean) + 1;
  }

  /** Visits the buckets that hold timings, from the lowest. */
  forEachBucket(visit: (bucket: number, count: number) => void): void {
    const { counts, from } = this;
    for (let at = 0; at < counts.length; at++) if (counts[at] !== 0) visit(from + at, counts[at]!);
    const sorted = this.sortedList();
    for (let at = 0, end = 1; at < sorted.length; end++) {
      if (sorted[end] === sorted[at]) continue;
      visit(sorted[at]!, end - at);
      at = end;
    }
  }

  /** Counts a timing in each of the first `length` buckets of a list. */
  protected countEach(buckets: Int32Array, length: number): void {
    let { counts, from, safeCount } = this;
    for (let i = 0; i < length; i++) {
      const at = buckets[i]! - from;
      if (at >= 0 && at < counts.length && counts[at]! < safeCount) {
        counts[at]!++;
      } else {
        this.countMany(buckets[i]!, 1);
        ({ counts, from, safeCount } = this);
      }
    }
  }

  protected countMany(bucket: number, count: number): void {
    if (this.counts.length === 0 && this.list(bucket, count)) return;
    this.cover(bucket, bucket + 1);
    const at = bucket - this.from;
    const sum = this.counts[at]! + count;
    if (sum > this.safeCount) {
      const width = this.counts.BYTES_PER_ELEMENT;
      if (sum > 0xffff_ffff && width < 8) this.counts = new Float64Array(this.counts);
      else if (width < 4) this.counts = new Uint32Array(this.counts);
      this.safeCount = 0x7fff_ffff;
    }
    this.counts[at] = sum;
  }

  protected countAll(other: BucketCounts): void {
    const { counts, from } = other;
    if (counts.length === 0) {
      other.forEachBucket((bucket, count) => this.countMany(bucket, count));
      return;
    }
    this.cover(from, other.to);
    const shift = from - this.from;
    for (let at = 0; at < counts.length; at++) {
      const sum = this.counts[at + shift]! + counts[at]!;
      if (sum <= this.safeCount) this.counts[at + shift] = sum;
      else this.countMany(from + at, counts[at]!);
    }
  }

  /** Makes room at once for this many more timings between two buckets. */
  protected expect(count: number, lowest: number, highest: number): void {
    if (count > MAX_LISTED || this.counts.length > 0) this.cover(lowest, highest + 1);
  }

  /** The bucket of the timing that has this many above it. The percentiles in use are near the top. */
  protected bucketBelow(above: number): number {
    const { counts } = this;
    if (counts.length === 0) return this.sortedList().at(-1 - above)!;
    let at = counts.length - 1;
    for (let seen = counts[at]!; seen <= above && at > 0; ) seen += counts[--at]!;
    return this.from + at;
  }

  /** Keeps the room. */
  protected clearCounts(): void {
    this.counts.fill(0);
    this.listed = NONE;
  }

  /** Gives false when the list would be too long. */
  private list(bucket: number, count: number): boolean {
    if (this.listed === NONE && count === 1) {
      this.listed = bucket;
      return true;
    }
    const list = this.asList();
    if (list.length + count > MAX_LISTED) return false;
    for (let i = 0; i < count; i++) list.push(bucket);
    this.listed = list;
    return true;
  }

  private asList(): number[] {
    const { listed } = this;
    return typeof listed !== 'number' ? listed : listed === NONE ? [] : [listed];
  }

  /** An insertion sort, in place: the list is short, and often sorted already. */
  private sortedList(): number[] {
    const list = this.asList();
    for (let i = 1; i < list.length; i++) {
      const bucket = list[i]!;
      let at = i;
      for (; at > 0 && list[at - 1]! > bucket; at--) list[at] = list[at - 1]!;
      list[at] = bucket;
    }
    return list;
  }

  private cover(from: number, to: number): void {
    const { counts, from: oldFrom, to: oldTo } = this;
    if (counts.length > 0 && from >= oldFrom && to <= oldTo) return;
    const list = this.asList();
    const known = oldTo > oldFrom ? [oldFrom, oldTo - 1, ...list] : list;
    this.from = Math.min(from, ...known) & -STEP;
    this.to = (Math.max(to - 1, ...known) + STEP) & -STEP;
    this.counts = new (counts.constructor as new (length: number) => Counts)(this.to - this.from);
    if (counts.length > 0) this.counts.set(counts, oldFrom - this.from);
    for (const bucket of list) this.counts[bucket - this.from]!++;
    this.listed = NONE;
  }
}
