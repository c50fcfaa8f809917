// report.test.ts holds report.txt equal to the build. This holds it to the last release.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { breaksOf } from './breaks';

const read = (name) => readFileSync(new URL(name, import.meta.url), 'utf8');
const released = read('released.txt');

test('nothing that was released is gone or narrowed', () => {
  expect(breaksOf(released, read('report.txt'), JSON.parse(read('widened.json')))).toEqual([]);
});

test.each([
  ['a method is removed', '    pause(): this;\n', ''],
  ['a parameter is now required', 'lap(tag?: string)', 'lap(tag: string)'],
  ['an export is now internal', 'export interface Clock', 'interface Clock'],
  ['a word of a setting is removed', '["drain","drop"]', '["drain"]'],
  ['a default changes', '"drop"]} = "drain"', '"drop"]} = "drop"'],
  ['a route is removed', 'GET /healthz\n', ''],
  ['a flag leaves one command', '  --json\n', ''],
  ['an interface needs more', 'interface Clock {\n', 'interface Clock {\n    sleep(): void;\n'],
])('it is a break when %s', (_, from, to) => {
  expect(breaksOf(released, released.replace(from, to))).toHaveLength(1);
});

test.each([
  ['a word of a setting', '["drain","drop"]', '["drain","wait","drop"]'],
  ['an optional member', 'interface Clock {\n', 'interface Clock {\n    sleep?(): void;\n'],
  ['a method of a class', '    pause(): this;\n', '    pause(): this;\n    split(): this;\n'],
])('it is no break to add %s', (_, from, to) => {
  expect(released).toContain(from);
  expect(breaksOf(released, released.replace(from, to))).toEqual([]);
});
