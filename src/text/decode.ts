import { isUtf8 } from 'node:buffer';

/** The encodings that text files are read in. */
export type Encoding = 'utf8' | 'utf16le' | 'utf16be' | 'utf32le' | 'utf32be' | 'latin1';

/** A file's encoding, and the length of the byte-order mark to skip. */
export interface DetectedEncoding {
  encoding: Encoding;
  bomLength: number;
}

const MARKS: [Encoding, number[]][] = [
  ['utf8', [0xef, 0xbb, 0xbf]],
  ['utf32le', [0xff, 0xfe, 0, 0]],
  ['utf32be', [0, 0, 0xfe, 0xff]],
  ['utf16le', [0xff, 0xfe]],
  ['utf16be', [0xfe, 0xff]],
];
const SAMPLE_BYTES = 512;

/** What Windows means by the bytes 0x80 to 0x9f, which in Latin-1 are unused control codes. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/**
 * Finds the encoding from a byte-order mark, else from the zero bytes of UTF-16, else as UTF-8 if
 * valid, else as Latin-1. With `isPartial`, the bytes are a file's start and may end mid-character.
 */
export function detectEncoding(bytes: Uint8Array, isPartial: boolean = false): DetectedEncoding {
  for (const [encoding, mark] of MARKS) {
    if (mark.every((byte, index) => bytes[index] === byte)) {
      return { encoding, bomLength: mark.length };
    }
  }
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const zerosAt = (parity: number): number =>
    sample.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  if (Math.abs(even - odd) > sample.length / 8) {
    return { encoding: odd > even ? 'utf16le' : 'utf16be', bomLength: 0 };
  }
  const cuts = isPartial ? [0, 1, 2, 3] : [0];
  const isValid = cuts.some((cut) => isUtf8(bytes.subarray(0, Math.max(0, bytes.length - cut))));
  return { encoding: isValid ? 'utf8' : 'latin1', bomLength: 0 };
}

/** A whole file's text, without its byte-order mark. */
export function decodeText(bytes: Uint8Array): string {
  const { encoding, bomLength } = detectEncoding(bytes);
  const body = Buffer.from(bytes.subarray(bomLength));
  switch (encoding) {
    case 'utf8':
    case 'utf16le':
      return body.toString(encoding);
    case 'utf16be':
      return body
        .subarray(0, body.length & ~1)
        .swap16()
        .toString('utf16le');
    case 'latin1':
      // Line by line, so that one line pasted into a UTF-8 file does not garble the others.
      return body.toString('latin1').replace(/[^\r\n]+/g, decodeLine);
    default:
      return Array.from({ length: body.length >> 2 }, (_, index) => {
        const code =
          encoding === 'utf32le' ? body.readUInt32LE(index * 4) : body.readUInt32BE(index * 4);
        return String.fromCodePoint(code > 0x10ffff ? 0xfffd : code);
      }).join('');
  }
}

/** Takes a line's bytes, one to a character, and reads them as UTF-8 or else as Windows-1252. */
function decodeLine(line: string): string {
  const bytes = Buffer.from(line, 'latin1');
  if (isUtf8(bytes)) return bytes.toString();
  return line.replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252[char.charCodeAt(0) - 0x80]!);
}
