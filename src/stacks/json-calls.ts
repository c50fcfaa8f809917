import { SAMPLE_POINT, WORD } from './protocol.js';

type Native = (this: unknown, ...args: unknown[]) => unknown;

/** V8 serves an interrupt on entering a function, or in a loop once that function is inlined. */
const points = {
  '(sample point)'(words: Int32Array): void {
    for (let left = 2 * words[WORD.held]!; left > 0; left--) Atomics.load(words, WORD.held);
  },
};

/** Lets in whatever the watchdog has asked of this thread. */
export const serveInterrupts: (words: Int32Array) => void = points[SAMPLE_POINT];

/**
 * Makes `JSON.parse` and `JSON.stringify` show in stacks, and gives the way to undo that.
 *
 * No sample can be taken inside them, nor on the way out of a function. After
 * `return JSON.parse(text)` it would come too late to see who made the call.
 */
export function showJsonCalls(words: Int32Array): () => void {
  const originals = { parse: JSON.parse as Native, stringify: JSON.stringify as Native };
  const { parse, stringify } = originals;
  const named: Record<string, Native> = {
    'JSON.parse'(text: unknown, reviver: unknown): unknown {
      const value = parse(text, reviver);
      if (words[WORD.held] === 1) serveInterrupts(words);
      return value;
    },
    'JSON.stringify'(value: unknown, replacer: unknown, space: unknown): unknown {
      const text = stringify(value, replacer, space);
      if (words[WORD.held] === 1) serveInterrupts(words);
      return text;
    },
  };
  // Another wrapper may need its receiver or more arguments. Frozen built-ins stay as they are too.
  const keys = (['parse', 'stringify'] as const).filter((key) =>
    Function.prototype.toString.call(originals[key]).includes('[native code]'),
  );
  for (const key of keys) {
    Reflect.set(JSON, key, Object.defineProperty(named[`JSON.${key}`], 'name', { value: key }));
  }
  return (): void => {
    for (const key of keys) {
      if (JSON[key] === named[`JSON.${key}`]) Reflect.set(JSON, key, originals[key]);
    }
  };
}
