import { expect, test } from 'vitest';
import { testLogger } from '../support/loggers';

const tagsOf = (factory) => factory.totals().tags.map(({ tag }) => tag);

test('time() passes on the outcome of a thenable whose then returns nothing', async () => {
  const { factory } = testLogger();
  const error = new Error('no');
  // biome-ignore lint/suspicious/noThenProperty: a bare thenable is the case under test
  const bare = (settle) => ({ then: (...callbacks) => void setImmediate(settle, ...callbacks) });
  expect(await factory.time('a', () => bare((resolve) => resolve(7)))).toBe(7);
  await expect(factory.time('a', () => bare((_, reject) => reject(error)))).rejects.toBe(error);
  expect(tagsOf(factory)).toEqual(['a', 'a:error']);
});

test('time() passes on an object that throws for members it lacks', () => {
  const { factory } = testLogger();
  const strict = new Proxy({}, { get: () => expect.unreachable() });
  expect(factory.time('a', () => strict) === strict).toBe(true);
  expect(tagsOf(factory)).toEqual(['a']);
});

test('failures of a tag that is cut stay apart from its successes', () => {
  const { factory } = testLogger();
  const tag = 'x'.repeat(300);
  factory.time(tag, () => {});
  expect(() => factory.time(tag, () => JSON.parse(''))).toThrow(SyntaxError);
  expect(tagsOf(factory)).toEqual([`${'x'.repeat(255)}…`, `${'x'.repeat(249)}…:error`]);
});

test('a wrapped object still works once it is frozen', () => {
  const { factory } = testLogger();
  const service = { load: () => 1 };
  const wrapped = factory.wrap(service);
  wrapped.load();
  Object.freeze(service);
  expect(wrapped.load()).toBe(1);
});
