/** A piece is handed on when it reaches this many bytes. */
const PIECE_BYTES = 120 * 1024;
/** No number is written with more characters. */
const NUMBER_BYTES = 32;
/** `copy` moves this many bytes at a time, so it reads and writes a little past the end. */
const WORD_BYTES = 8;
const ZERO = 48;
const NOTHING = new Uint8Array(0);

/**
 * Text that is put together as bytes, in one buffer that serves for piece after piece. With joined
 * strings or fresh buffers, a large scrape spends half its time getting and collecting memory.
 */
export class TextBuffer {
  length = 0;
  private buffer = Buffer.alloc(0);
  private words = new DataView(this.buffer.buffer);

  constructor(text = '') {
    this.text(text);
  }

  /** Whether it is time to `take()` a piece. */
  get isFull(): boolean {
    return this.length >= PIECE_BYTES;
  }

  /**
   * Adds another buffer's text, or a part of it. For the short parts of a line, this loop is
   * quicker than `set`. A float keeps its bits unless it is a NaN, and no eight bytes of
   * UTF-8 are one: its last two would be 0xF0 or more and then 0x7F or 0xFF.
   */
  copy(source: TextBuffer, from = 0, to = source.length): this {
    this.makeRoom(to - from);
    const { words } = this;
    const read = source.words;
    const shift = this.length - from;
    for (let at = from; at < to; at += WORD_BYTES) {
      words.setFloat64(at + shift, read.getFloat64(at, true), true);
    }
    this.length = to + shift;
    return this;
  }

  text(text: string): this {
    this.makeRoom(3 * text.length);
    this.length += this.buffer.write(text, this.length);
    return this;
  }

  /** A finite number, as JavaScript prints it. */
  number(value: number): this {
    this.makeRoom(NUMBER_BYTES);
    const { buffer } = this;
    if (value >= 0 && (value | 0) === value) {
      let end = this.length + 1;
      for (let limit = 10; limit <= value; limit *= 10) end++;
      for (let at = end - 1, rest = value | 0; at >= this.length; at--, rest = (rest / 10) | 0) {
        buffer[at] = ZERO + (rest % 10);
      }
      this.length = end;
      return this;
    }
    // With `String`, V8 would keep each fraction's text in a cache, in the old generation.
    const digits = JSON.stringify(value);
    for (let i = 0; i < digits.length; i++) buffer[this.length + i] = digits.charCodeAt(i);
    this.length += digits.length;
    return this;
  }

  endLine(): void {
    this.makeRoom(1);
    this.buffer[this.length++] = 10;
  }

  /** What has been written since the last call. Further writing overwrites it. */
  take(): Uint8Array {
    const piece = this.buffer.subarray(0, this.length);
    this.length = 0;
    return piece;
  }

  /** A full piece, or else an empty one, which is a chance to take a break. */
  takeIfFull(): Uint8Array {
    return this.isFull ? this.take() : NOTHING;
  }

  private makeRoom(bytes: number): void {
    if (this.length + bytes + WORD_BYTES > this.buffer.length) this.grow(bytes + WORD_BYTES);
  }

  private grow(bytes: number): void {
    const buffer = Buffer.allocUnsafe(Math.ceil(1.5 * (this.length + bytes)));
    this.buffer.copy(buffer, 0, 0, this.length);
    this.buffer = buffer;
    this.words = new DataView(buffer.buffer, buffer.byteOffset, buffer.length);
  }
}
