import { SAMPLE_POINT, WORD } from './protocol.js';

type Native = (...args: unknown[]) => unknown;

/** V8 serves an interrupt on entering a function, or in a loop once that function is inlined. */
const points = {
  '(sample point)'<Result>(words: Int32Array, result?: Result): Result | undefined {
    for (let left = 2 * words[WORD.held]!; left > 0; left--) Atomics.load(words, WORD.held);
    return result;
  },
};

/** Lets in whatever the watchdog has asked of this thread, and passes a result on. */
export const serveInterrupts: (typeof points)[typeof SAMPLE_POINT] = points[SAMPLE_POINT];

/** The last Node.js that is known to give its bindings without a warning. */
const LAST_WITH_BINDINGS = 26;

/**
 * Makes some slow native functions show in stacks, and gives the way to undo that.
 *
 * No sample can be taken inside native code, nor on the way out of a function. After
 * `return JSON.parse(text)` it would come too late to see who made the call. So each of these gets
 * a wrapper that lets the sample in. Their names are strings, which a minifier leaves alone.
 */
export function showNativeCalls(words: Int32Array): () => void {
  const undo = [
    wrap(JSON, 'parse', (parse) => ({
      'JSON.parse': (text, reviver) => serveInterrupts(words, parse(text, reviver)),
    })),
    wrap(JSON, 'stringify', (stringify) => ({
      'JSON.stringify': (value, replacer, space) =>
        serveInterrupts(words, stringify(value, replacer, space)),
    })),
    // The binding is behind every way of importing `spawnSync`, however early that was.
    wrap(bindingOf('spawn_sync'), 'spawn', (spawn) => ({
      'process.spawn': (options) => serveInterrupts(words, spawn(options)),
    })),
  ];
  return (): void => {
    for (const each of undo) each();
  };
}

function bindingOf(name: string): object {
  const binding: Native | undefined = Reflect.get(process, 'binding');
  // Under --pending-deprecation the function has another name, and warns.
  const isQuiet =
    binding?.name === 'binding' && Number.parseInt(process.versions.node, 10) <= LAST_WITH_BINDINGS;
  return isQuiet ? (binding(name) as object) : {};
}

/** What is frozen stays as it is. So does another's wrapper, which may need its receiver. */
function wrap(
  holder: object,
  key: string,
  named: (original: Native) => Record<string, Native>,
): () => void {
  const original: Native | undefined = Reflect.get(holder, key);
  if (!original || !Function.prototype.toString.call(original).includes('[native code]')) {
    return () => {};
  }
  const wrapper = Object.defineProperty(Object.values(named(original))[0], 'name', { value: key });
  Reflect.set(holder, key, wrapper);
  return (): void => {
    if (Reflect.get(holder, key) === wrapper) Reflect.set(holder, key, original);
  };
}
