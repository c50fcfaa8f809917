import type { Ring } from './ring.js';

/** Takes a run: the timings of one tag from `from` up to `to`. */
export type AddRun = (tagId: number, durationsMs: Float64Array, from: number, to: number) => void;

/** The most timings in a run. */
export const RUN_LENGTH = 128;
/** The rows take at most 2 MiB, and a few milliseconds to empty. Further tags get none. */
const MAX_ROWS = 2048;
/** With fewer full rings between two drains, rows cost more than they save. */
const FLOOD_RINGS = 16;
const NO_LENGTHS = new Uint8Array(0);
const NO_ROWS = new Float64Array(0);

/**
 * Empties the ring, usually one timing at a time. In a flood it first sorts them into a row for each
 * tag: the statistics of thousands of tags do not fit the processor's cache, and this way a tag's
 * are fetched once for a whole row.
 */
export class RunSorter {
  private fullRings = 0;
  /** Whether the time before the last drain was a flood, which has probably not ended. */
  private wasFlood = false;
  private lengths = NO_LENGTHS;
  private rows = NO_ROWS;

  constructor(private readonly addRun: AddRun) {}

  /** Empties a full ring whose tag ids are below `idLimit`. Its timings may wait in the rows. */
  makeRoom(ring: Ring, idLimit: number): void {
    const { length } = this.lengths;
    const isFlood = ++this.fullRings > FLOOD_RINGS || this.wasFlood;
    if (isFlood && length < Math.min(idLimit, MAX_ROWS)) {
      const count = Math.min(Math.max(idLimit, 2 * length), MAX_ROWS);
      this.emptyRows();
      this.lengths = new Uint8Array(count);
      this.rows = new Float64Array(count * RUN_LENGTH);
    }
    this.take(ring);
  }

  /** Hands on every timing, and gives the rows' memory back. */
  drain(ring: Ring): void {
    if (this.fullRings > 0) this.wasFlood = this.fullRings > FLOOD_RINGS;
    this.fullRings = 0;
    this.emptyRows();
    this.take(ring);
  }

  private take(ring: Ring): void {
    const { lengths, rows } = this;
    const { tagIds, durationsMs, length } = ring;
    for (let i = 0; i < length; i++) {
      const id = tagIds[i]!;
      if (id >= lengths.length) {
        this.addRun(id, durationsMs, i, i + 1);
        continue;
      }
      const start = id * RUN_LENGTH;
      const filled = lengths[id]!;
      rows[start + filled] = durationsMs[i]!;
      lengths[id] = (filled + 1) % RUN_LENGTH;
      if (filled + 1 === RUN_LENGTH) this.addRun(id, rows, start, start + RUN_LENGTH);
    }
    ring.length = 0;
  }

  private emptyRows(): void {
    const { lengths, rows } = this;
    for (let id = 0; id < lengths.length; id++) {
      const start = id * RUN_LENGTH;
      if (lengths[id] !== 0) this.addRun(id, rows, start, start + lengths[id]!);
    }
    this.lengths = NO_LENGTHS;
    this.rows = NO_ROWS;
  }
}
