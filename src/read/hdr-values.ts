import { inflateSync } from 'node:zlib';
import { FormatError } from '../text/line-decoder.js';

/** Unpacked, which is room for millions of different values. */
const MAX_BYTES = 4_000_000;
const PLAIN_V2 = 0x1c849303;
const AT = { payloadLength: 4, digits: 12, lowest: 16, payload: 40 };

/**
 * Visits the values of a compressed V2 histogram, each as the middle of its bucket, and gives its
 * significant digits. hdr-histogram-js would first allocate every bucket that the header allows,
 * which can be 50 MB for a line of 70 bytes. A test compares the two.
 */
export function forEachValue(
  compressed: Buffer,
  visit: (value: number, count: number) => void,
): number {
  const bytes = inflated(compressed);
  if (bytes.length < AT.payload || (bytes.readUInt32BE(0) & ~0xf0) !== PLAIN_V2) throw damaged();
  const end = AT.payload + bytes.readUInt32BE(AT.payloadLength);
  const digits = bytes.readUInt32BE(AT.digits);
  const lowest = Number(bytes.readBigInt64BE(AT.lowest));
  if (end > bytes.length || digits > 5 || lowest < 1) throw damaged();
  // The first two runs of this many buckets are one unit wide. Each further run is twice as wide.
  const run = 2 ** (Math.ceil(Math.log2(2 * 10 ** digits)) - 1);
  const unit = 2 ** Math.floor(Math.log2(lowest));
  let runStart = 0;
  let width = unit;

  for (let at = AT.payload, index = 0; at < end; ) {
    // A zigzag LEB128 number, whose ninth byte has eight bits: a count, or if odd a run of zeros.
    const isZeros = (bytes[at]! & 1) === 1;
    let number = 0;
    for (let length = 1, scale = 1, more = true; more; length++, scale *= 128) {
      if (at >= end) throw damaged();
      const byte = bytes[at++]!;
      more = length < 9 && byte >= 128;
      number += (more ? byte - 128 : byte) * scale;
    }
    if (!isZeros && number > 0) {
      if (index >= runStart + 2 * run) {
        runStart = (Math.floor(index / run) - 1) * run;
        width = unit * 2 ** (runStart / run);
      }
      visit((index - runStart) * width + Math.floor(width / 2), number / 2);
    }
    index += isZeros ? (number + 1) / 2 : 1;
  }
  return digits;
}

function inflated(compressed: Buffer): Buffer {
  try {
    return inflateSync(compressed, { maxOutputLength: MAX_BYTES });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_BUFFER_TOO_LARGE') throw damaged();
    throw new FormatError(
      `the histogram unpacks to over ${MAX_BYTES / 1e6} MB, which is the limit`,
    );
  }
}

function damaged(): FormatError {
  return new FormatError('the histogram is damaged');
}
