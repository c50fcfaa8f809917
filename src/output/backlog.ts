import type { Losses } from '../aggregate/losses.js';

export const NEWLINE = 10;
const NO_BYTES = Buffer.alloc(0);

/**
 * The bytes that wait, in one buffer. With one for each line, each would keep alive the 8 KiB pool
 * that Node.js cut it from, and would take a system call of its own once the output is back.
 */
export class Backlog {
  #buffer: Buffer = NO_BYTES;
  #start = 0;
  #end = 0;
  /** Whose lines are in the buffer, in order, each up to which offset. */
  #owners: { losses: Losses; end: number }[] = [];

  get length(): number {
    return this.#end - this.#start;
  }

  get bytes(): Buffer {
    return this.#buffer.subarray(this.#start, this.#end);
  }

  add(bytes: Buffer, losses: Losses): void {
    if (this.length === 0) {
      this.#buffer = bytes;
    } else {
      if (this.#end + bytes.length > this.#buffer.length) this.#makeRoom(bytes.length);
      this.#buffer.set(bytes, this.#end);
    }
    this.#end += bytes.length;
    const last = this.#owners.at(-1);
    if (last?.losses === losses) last.end = this.#end;
    else this.#owners.push({ losses, end: this.#end });
  }

  /** Forgets bytes from the front, as they have been written. */
  advance(count: number): void {
    this.#start += count;
    if (this.length > 0) return;
    this.#buffer = NO_BYTES;
    this.#start = this.#end = 0;
    this.#owners = [];
  }

  /** Counts each line as lost to its owner, and gives their number. */
  drop(): number {
    let lost = 0;
    for (const { losses, end } of this.#owners) {
      if (end <= this.#start) continue;
      const lines = countLines(this.#buffer.subarray(this.#start, end));
      losses.add('output', lines);
      lost += lines;
      this.advance(end - this.#start);
    }
    return lost;
  }

  #makeRoom(count: number): void {
    this.#buffer = Buffer.concat([this.bytes], 2 * this.length + count);
    for (const owner of this.#owners) owner.end -= this.#start;
    this.#owners = this.#owners.filter(({ end }) => end > 0);
    this.#end -= this.#start;
    this.#start = 0;
  }
}

/** The number of line ends in some bytes. */
export function countLines(bytes: Buffer): number {
  let count = 0;
  for (let at = bytes.indexOf(NEWLINE); at >= 0; at = bytes.indexOf(NEWLINE, at + 1)) count++;
  return count;
}
