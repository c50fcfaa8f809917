import { SAMPLE_POINT, WORD } from './protocol.js';

type Native = (...args: unknown[]) => unknown;
type Wrap = (original: Native) => Record<string, Native>;

/** V8 serves an interrupt on entering a function, or in a loop once that function is inlined. */
const points = {
  '(sample point)'<Result>(words: Int32Array, result?: Result): Result | undefined {
    for (let left = 2 * words[WORD.held]!; left > 0; left--) Atomics.load(words, WORD.held);
    return result;
  },
};

/** Lets in whatever the watchdog has asked of this thread, and passes a result on. */
export const serveInterrupts: (typeof points)[typeof SAMPLE_POINT] = points[SAMPLE_POINT];

/**
 * The slow native calls with which `spawnSync`, `readFileSync` and the like end. A binding is behind
 * every way of importing those functions, however early that was.
 */
const LAST_CALLS = {
  spawn_sync: ['spawn'],
  fs: ['readFileUtf8', 'writeFileUtf8', 'copyFile', 'fsync', 'fdatasync', 'rmSync'],
};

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
  // The comments keep Node.js from showing these lines as the place of an uncaught error.
  const json: Record<string, Wrap> = {
    parse: (parse) => ({
      'JSON.parse': (text, reviver) => serveInterrupts(words, parse(text, reviver)), // node-do-not-add-exception-line
    }),
    stringify: (stringify) => ({
      'JSON.stringify': (value, replacer, space) =>
        serveInterrupts(words, stringify(value, replacer, space)), // node-do-not-add-exception-line
    }),
  };
  const unseen: Wrap = (original) => ({
    '(sample point)'(...args) {
      return serveInterrupts(words, original.apply(this, args)); // node-do-not-add-exception-line
    },
  });
  const undo = [
    ...Object.entries(json).map(([key, named]) => wrap(JSON, key, named)),
    ...Object.entries(LAST_CALLS).flatMap(([name, keys]) =>
      keys.map((key) => wrap(bindingOf(name), key, unseen)),
    ),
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
function wrap(holder: object, key: string, named: Wrap): () => void {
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
