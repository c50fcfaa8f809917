const VARINT = 0;
const FIXED_64 = 1;
const LENGTH_DELIMITED = 2;
const MAX_VARINT_BYTES = 10;
/** The largest float that a uint64 holds. */
const MAX_UINT = 2 ** 64 - 2048;

/** Writes the few kinds of protobuf field that Prometheus's messages have. */
export class ProtoWriter {
  /** The number of bytes written since the last `take`. */
  length = 0;
  #bytes = Buffer.allocUnsafe(256);

  /** A `uint32`, `uint64` or enum field, or an `int32` or `int64` that is not negative. */
  uint(field: number, value: number): void {
    this.varint(field * 8 + VARINT);
    this.varint(value);
  }

  /** A `sint32` or `sint64` field. */
  sint(field: number, value: number): void {
    this.uint(field, value < 0 ? -2 * value - 1 : 2 * value);
  }

  double(field: number, value: number): void {
    this.varint(field * 8 + FIXED_64);
    this.#reserve(8);
    this.length = this.#bytes.writeDoubleLE(value, this.length);
  }

  string(field: number, value: string): void {
    const start = this.begin(field);
    this.#reserve(value.length * 3);
    // For a label's few ASCII characters, a loop is quicker than the call into C++.
    const bytes = this.#bytes;
    let ascii = 0;
    for (; ascii < value.length && value.charCodeAt(ascii) < 128; ascii++) {
      bytes[start + ascii] = value.charCodeAt(ascii);
    }
    this.length += ascii === value.length ? ascii : bytes.write(value, start);
    this.end(start);
  }

  /** Opens a field that is a message. Give the result to `end`. */
  begin(field: number): number {
    this.varint(field * 8 + LENGTH_DELIMITED);
    this.varint(0);
    return this.length;
  }

  /** `begin` left one byte for the length, which most messages need; a longer one moves up. */
  end(start: number): void {
    const size = this.length - start;
    let extra = 0;
    for (let rest = size >>> 7; rest > 0; rest >>>= 7) extra++;
    if (extra > 0) {
      this.#reserve(extra);
      this.#bytes.copyWithin(start + extra, start, this.length);
    }
    this.length = start - 1;
    this.varint(size);
    this.length += size;
  }

  /** A number without a field, such as the length before a delimited message. */
  varint(value: number): void {
    this.#reserve(MAX_VARINT_BYTES);
    if ((value & 127) === value) {
      this.#bytes[this.length++] = value;
      return;
    }
    // Division, because shifts work on 32 bits.
    let rest = value > 0 ? Math.min(Math.round(value), MAX_UINT) : 0;
    for (; rest > 127; rest = Math.floor(rest / 128)) {
      this.#bytes[this.length++] = (rest & 127) | 128;
    }
    this.#bytes[this.length++] = rest;
  }

  /** Gives what was written, and starts again. No message may be open. */
  take(): Uint8Array {
    const written = Buffer.from(this.#bytes.subarray(0, this.length));
    this.length = 0;
    return written;
  }

  #reserve(count: number): void {
    if (this.length + count <= this.#bytes.length) return;
    const larger = Buffer.allocUnsafe(2 * (this.length + count));
    this.#bytes.copy(larger);
    this.#bytes = larger;
  }
}
