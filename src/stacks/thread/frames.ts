import type { Runtime } from 'node:inspector';
import { isAbsolute, sep } from 'node:path';
import { pathOfSource, shownPath } from '../file-names.js';
import { type PlacedFrame, SAMPLE_POINT } from '../protocol.js';
import { ANONYMOUS } from '../sample.js';
import { ScriptFile } from './script-file.js';
import type { Position } from './source-map.js';

type CallFrame = Runtime.CallFrame;

const MAX_REMEMBERED = 2000;
const MAX_NAME_LENGTH = 100;
const LIBRARY = /(?:^|[\\/])(?:node_modules|\.yarn)[\\/]|^webpack\/(?:bootstrap|runtime)/;
/** A file that runs although Node.js cannot parse it has been compiled in memory. */
const COMPILED_IN_MEMORY = /\.(?:[cm]?ts|[jt]sx)$/;
/** The names of code that was given with `node -e` or on standard input. */
const COMMAND_LINE = /^\[(?:eval|stdin)\]$/;
/** These stand for native code, in whatever file a bundler has put them. */
const WRAPPERS = new Set(['JSON.parse', 'JSON.stringify']);

const keyOf = (frame: CallFrame): string =>
  `${frame.url}:${frame.lineNumber}:${frame.columnNumber}:${frame.functionName}`;
const placeOf = (frame: CallFrame): Position => ({
  line: frame.lineNumber,
  column: frame.columnNumber,
});

/** Turns the profiler's frames into names and places in the app's source. */
export class FrameResolver {
  readonly #frames = new Map<string, PlacedFrame>();
  /** Whether a nameless function is written inside its caller, by the keys of both. */
  readonly #inner = new Map<string, boolean>();
  /** The files that this call of `resolve` has read. */
  readonly #files = new Map<string, ScriptFile>();

  constructor(
    private readonly cwd: string,
    private readonly ownFolder: string | undefined,
  ) {}

  /** Each stack has its innermost function first. */
  resolve(stacks: CallFrame[][]): PlacedFrame[][] {
    if (this.#frames.size + this.#inner.size > MAX_REMEMBERED) {
      this.#frames.clear();
      this.#inner.clear();
    }
    const unknown = new Map<string, Map<string, CallFrame>>();
    for (const frame of stacks.flat()) {
      if (this.#frames.has(keyOf(frame))) continue;
      unknown.set(frame.url, (unknown.get(frame.url) ?? new Map()).set(keyOf(frame), frame));
    }
    for (const [url, frames] of unknown) this.#learn(url, [...frames.values()]);
    const resolved = stacks.map((stack) =>
      stack
        .slice(stack.findLastIndex(({ functionName }) => functionName === SAMPLE_POINT) + 1)
        .map((frame, i, kept) => this.#placed(frame, kept[i + 1])),
    );
    this.#files.clear();
    return resolved;
  }

  #placed(frame: CallFrame, caller: CallFrame | undefined): PlacedFrame {
    const placed = this.#frames.get(keyOf(frame))!;
    if (!placed.isOwn || placed.name !== ANONYMOUS || caller?.url !== frame.url) return placed;
    const key = `${keyOf(frame)}\n${keyOf(caller)}`;
    if (!this.#inner.has(key)) {
      this.#inner.set(key, this.#fileOf(frame.url).contains(placeOf(caller), placeOf(frame)));
    }
    return this.#inner.get(key) ? { ...placed, isInner: true } : placed;
  }

  #learn(url: string, frames: CallFrame[]): void {
    const isFile = url.startsWith('file:') || isAbsolute(url);
    const path = isFile ? pathOfSource(url, this.cwd) : url;
    // A function's place is that of its parameters, and its name stands just before them.
    const places = frames.flatMap((frame) => [
      placeOf(frame),
      { line: frame.lineNumber, column: frame.columnNumber - frame.functionName.length },
    ]);
    const origins = isFile && this.#isOwn(path) ? this.#fileOf(url).originsOf(places) : undefined;
    for (const [i, frame] of frames.entries()) {
      const { functionName, lineNumber, columnNumber } = frame;
      const origin = origins?.[2 * i];
      const source = origin?.source ?? path;
      const name = (functionName && origins?.[2 * i + 1]?.name) || functionName || ANONYMOUS;
      const isNative = url === '' || WRAPPERS.has(functionName);
      const isOwn = !isNative && (isFile ? this.#isOwn(source) : COMMAND_LINE.test(url));
      const isCompiled = isOwn && !origins && COMPILED_IN_MEMORY.test(path);
      this.#frames.set(keyOf(frame), {
        name: String(name).slice(0, MAX_NAME_LENGTH),
        file: isNative ? '' : shownPath(source, this.cwd),
        line: isNative ? 0 : Math.max(1, (origin?.line ?? lineNumber) + 1),
        isOwn,
        ...(isCompiled && { compiled: [url, lineNumber, columnNumber] }),
      });
    }
  }

  /** An app that is itself installed under node_modules owns what lies in its working directory. */
  #isOwn(path: string): boolean {
    const isAgent = this.ownFolder !== undefined && path.startsWith(this.ownFolder + sep);
    return (
      !isAgent &&
      !LIBRARY.test(path.startsWith(this.cwd + sep) ? path.slice(this.cwd.length) : path)
    );
  }

  #fileOf(url: string): ScriptFile {
    if (!this.#files.has(url)) this.#files.set(url, new ScriptFile(pathOfSource(url, this.cwd)));
    return this.#files.get(url)!;
  }
}
