import { isUtf8 } from 'node:buffer';
import { decodeText, detectEncoding, type Encoding } from './decode.js';

/** Bytes that cannot be read as what they should be. The message completes `FILE:LINE: `. */
export class FormatError extends Error {}

/** A JSON snapshot of 100,000 tags is one line of about a third of this. */
const MAX_LINE_LENGTH = 64 * 1024 * 1024;
/** What stands for a longer line, which is not kept. No real line holds a line break. */
export const OVERLONG_LINE = '\n(a line over 64 MB)';
const SAMPLE_BYTES = 512;
const WIDE_MARKS: Partial<Record<Encoding, Buffer>> = {
  utf16le: Buffer.of(0xff, 0xfe),
  utf16be: Buffer.of(0xfe, 0xff),
  utf32le: Buffer.of(0xff, 0xfe, 0, 0),
  utf32be: Buffer.of(0, 0, 0xfe, 0xff),
};
const NOT_ASCII = /[\x80-\xff]/;

/** Turns a file's chunks into lines, whatever its encoding and line endings. */
export class LineDecoder {
  /** Whether a line was not UTF-8, and so was taken for Windows-1252. */
  guessedCodePage = false;
  #encoding: Encoding | undefined;
  #bytes = Buffer.alloc(0);
  #partial = '';
  #afterReturn = false;

  /** The lines that this chunk completes. */
  push(chunk: Buffer): string[] {
    this.#bytes = Buffer.concat([this.#bytes, chunk]);
    return this.#encoding || this.#bytes.length >= SAMPLE_BYTES ? this.#split() : [];
  }

  /** The remaining lines. The last is what follows the last line break, and so is usually empty. */
  end(): string[] {
    return [...this.#split(), this.#finish(this.#partial)];
  }

  #split(): string[] {
    let text = this.#takeText();
    if (text === '') return [];
    if (this.#afterReturn && text.startsWith('\n')) text = text.slice(1);
    this.#afterReturn = text.endsWith('\r');
    // Rotating a log by copy and truncate can leave gigabytes of zeros before the next line.
    const lines = text.replace(/\0{2,}/g, '\0').split(/\r\n?|\n/);
    lines[0] = this.#partial === OVERLONG_LINE ? OVERLONG_LINE : this.#partial + lines[0];
    this.#partial = lines.pop()!;
    if (this.#partial.length > MAX_LINE_LENGTH) this.#partial = OVERLONG_LINE;
    return lines.map((line) => this.#finish(line));
  }

  /** Text of an 8-bit encoding stays as bytes until its line is whole. */
  #takeText(): string {
    if (!this.#encoding) {
      const { encoding, bomLength } = detectEncoding(this.#bytes, true);
      this.#encoding = encoding;
      this.#bytes = this.#bytes.subarray(bomLength);
    }
    const mark = WIDE_MARKS[this.#encoding];
    const length = this.#bytes.length - (this.#bytes.length % (mark?.length ?? 1));
    const whole = this.#bytes.subarray(0, length);
    this.#bytes = this.#bytes.subarray(length);
    return mark ? decodeText(Buffer.concat([mark, whole])) : whole.toString('latin1');
  }

  /** Line by line, so that one character torn by a crash does not garble the others. */
  #finish(line: string): string {
    if (WIDE_MARKS[this.#encoding!] || !NOT_ASCII.test(line)) return line;
    const bytes = Buffer.from(line, 'latin1');
    if (isUtf8(bytes)) return bytes.toString();
    this.guessedCodePage = true;
    return decodeText(bytes);
  }
}
