/** A piece is handed on when it reaches this many bytes. */
const PIECE_BYTES = 60 * 1024;
const ROOM_BYTES = 64 * 1024;
/** No number is written with more characters. */
const NUMBER_BYTES = 32;
const ZERO = 48;

/**
 * Text that is put together as bytes, in one buffer that serves for piece after piece. With joined
 * strings or fresh buffers, a large scrape spends half its time getting and collecting memory.
 */
export class TextBuffer {
  private buffer = Buffer.allocUnsafe(ROOM_BYTES);
  private length = 0;

  /** Whether it is time to `take()` a piece. */
  get isFull(): boolean {
    return this.length >= PIECE_BYTES;
  }

  bytes(bytes: Uint8Array): this {
    this.makeRoom(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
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
    if (value >= 0 && value < 10 && Number.isInteger(value)) {
      this.buffer[this.length++] = ZERO + value;
      return this;
    }
    // Otherwise V8 would keep each fraction's text in a cache, in the old generation.
    const digits = Number.isInteger(value) ? `${value}` : JSON.stringify(value);
    for (let i = 0; i < digits.length; i++) this.buffer[this.length++] = digits.charCodeAt(i);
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

  private makeRoom(bytes: number): void {
    if (this.length + bytes <= this.buffer.length) return;
    this.buffer = Buffer.concat([this.buffer], 2 * (this.length + bytes));
  }
}
