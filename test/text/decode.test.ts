import { expect, test } from 'vitest';
import { decodeText, detectEncoding } from '../../src/text/decode';

test("a file's start may end in the middle of a character", () => {
  const cut = Buffer.from('a€').subarray(0, 3);
  expect(detectEncoding(cut, true)).toEqual({ encoding: 'utf8', bomLength: 0 });
  expect(detectEncoding(cut)).toEqual({ encoding: 'latin1', bomLength: 0 });
});

test('a cut UTF-16 file decodes, and its bytes stay as they were', () => {
  const bytes = Buffer.from([0xfe, 0xff, 0, 0x61, 0]);
  expect(decodeText(bytes)).toBe('a');
  expect([...bytes]).toEqual([0xfe, 0xff, 0, 0x61, 0]);
});

test('a Latin-1 line in a UTF-8 file leaves the other lines as they are', () => {
  const bytes = Buffer.concat([
    Buffer.from('# für später\n', 'latin1'),
    Buffer.from('tags: [größe]'),
  ]);
  expect(decodeText(bytes)).toBe('# für später\ntags: [größe]');
});
