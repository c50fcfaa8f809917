/**
 * Timings that wait to be aggregated, in preallocated arrays. A drain always empties it, so the
 * write position returns to zero and never has to wrap.
 */
export class Ring {
  readonly tagIds: Int32Array;
  readonly durationsMs: Float64Array;
  length = 0;

  constructor(readonly capacity: number) {
    this.tagIds = new Int32Array(capacity);
    this.durationsMs = new Float64Array(capacity);
  }

  /** The caller makes sure that there is room. */
  push(tagId: number, ms: number): void {
    const at = this.length++;
    this.tagIds[at] = tagId;
    this.durationsMs[at] = ms;
  }
}
