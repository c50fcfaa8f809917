import stringWidth from 'string-width';
import { describe, expect, test } from 'vitest';
import { servedLogger, testLogger } from '../support/loggers';
import { lintMetrics } from '../support/prometheus';

const revoked = Proxy.revocable({}, {});
revoked.revoke();

/** What is passed, and the text that it becomes. */
const VALUES = [
  ['say "hi" \\ now'],
  ['two\nlines\r\n\u2028'],
  ['\u001b[31mred\u009b0m\u0007'],
  ['\u202eright to left'],
  ['__proto__'],
  ['constructor'],
  ['注文:成功 🛒'],
  ['lone \ud800', 'lone \ufffd'],
  ['0'],
  [42, '42'],
  [Symbol('s'), 'Symbol(s)'],
  [{ a: 1 }, '[object Object]'],
  [revoked.proxy, '[unprintable]'],
].map(([value, text = value]) => ({ value, text }));
const TEXTS = VALUES.map(({ text }) => text);

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what must not appear
const UNSAFE = /[\u0000-\u001f\u007f-\u009f\u2028\u2029\u202e]/;

describe('any tag or message stays text', () => {
  test('in the table, which stays aligned', async () => {
    const { factory, output } = testLogger();
    for (const { value } of VALUES) factory.record(value, 1);
    expect((await factory.flush()).tags.map(({ tag }) => tag)).toEqual(TEXTS.toSorted());
    const rows = output.lines.slice(1);
    expect(rows).toHaveLength(VALUES.length + 1);
    expect(rows.join('')).not.toMatch(UNSAFE);
    expect(new Set(rows.map(stringWidth)).size).toBe(1);
  });

  test.each(['text', 'json'])('in the slow log as %s', async (format) => {
    const { factory, slow } = testLogger({ slowLog: { alwaysMs: 0, format } });
    for (const { value } of VALUES) factory.record(value, 1, value);
    await factory.flush();
    expect(slow.lines.join('')).not.toMatch(UNSAFE);
    const read = (line) =>
      format === 'json'
        ? [JSON.parse(line).tag, JSON.parse(line).message]
        : line.match(/(?<= )"(\\.|[^"\\])*"/g).map((quoted) => JSON.parse(quoted));
    const expected = TEXTS.map((text) => [text, text]);
    expect(slow.lines.slice(0, -1).map(read)).toEqual(expected.slice(0, -1));
    expect(slow.lines).toHaveLength(VALUES.length);
  });

  test('in labels and in the admin routes', async (context) => {
    const { factory, url } = await servedLogger({ slowLog: {} });
    for (const { value } of [...VALUES, { value: 'lone \udc00' }]) factory.record(value, 1);
    await factory.flush();
    const detail = await (await fetch(`${url}/admin/loggers/test`)).json();
    expect(Object.keys(detail.thresholdsMs).sort()).toEqual(TEXTS.toSorted());
    const text = await (await fetch(`${url}/metrics`)).text();
    expect(text).toMatch('speed4j_duration_seconds_count{logger="test",tag="lone \ufffd"} 2\n');
    expect(lintMetrics(context, text)).toEqual({ status: 0, output: '' });
  });
});

test('a long tag or message is cut, with a mark', async () => {
  const { factory, slow } = testLogger({ slowLog: { alwaysMs: 0, format: 'json' } });
  factory.record('t'.repeat(1e6), 1, 'm'.repeat(1e6));
  await factory.flush();
  expect(JSON.parse(slow.lines[0])).toMatchObject({
    tag: `${'t'.repeat(255)}…`,
    message: `${'m'.repeat(2047)}…`,
  });
});

test('a message function may record, reset or reject', async () => {
  const { factory } = testLogger({ maxQueueSize: 1, slowLog: { alwaysMs: 5 } });
  factory.record('gone', 5, () => factory.reset());
  factory.record('a', 5, () => factory.record('b', 1));
  factory.record('a', 5, () => Promise.reject(new Error('late')));
  expect((await factory.flush()).tags.map(({ tag, count }) => [tag, count])).toEqual([
    ['a', 2],
    ['b', 1],
  ]);
});
