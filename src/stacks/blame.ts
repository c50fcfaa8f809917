import { findSourceMap } from 'node:module';
import { dirname } from 'node:path';
import { pathOfSource, shownPath } from './file-names.js';
import type { PlacedFrame } from './protocol.js';
import { ANONYMOUS, type Frame, MAX_FRAMES, type Sample } from './sample.js';

/** A stack with the function that it is put down to. */
export type Blamed = Pick<Sample, 'stack' | 'culprit'>;

const MAX_REMEMBERED = 1024;

/** Finds the culprit of a stack. Equal frames and stacks share their memory. */
export class Blame {
  readonly #frames = new Map<string, Frame>();
  readonly #stacks = new Map<string, Blamed>();

  constructor(private readonly cwd: string) {}

  of(placed: readonly PlacedFrame[]): Blamed {
    const key = placed.map(keyOf).join('\n');
    const known = this.#stacks.get(key);
    if (known) return known;
    if (this.#stacks.size >= MAX_REMEMBERED / 4) this.#stacks.clear();
    if (this.#frames.size >= MAX_REMEMBERED) this.#frames.clear();

    const at = culpritIn(placed);
    // Deep recursion in a library must not push the app's own function out.
    const kept =
      at < MAX_FRAMES
        ? placed.slice(0, MAX_FRAMES)
        : [...placed.slice(0, MAX_FRAMES / 2), ...placed.slice(at, at + MAX_FRAMES / 2)];
    const frame = at < 0 ? undefined : this.#frameOf(placed[at]!);
    const blamed = {
      stack: kept.map((each) => this.#frameOf(each)),
      culprit: frame && { name: frame.name, at: `${frame.file}:${frame.line}` },
    };
    this.#stacks.set(key, blamed);
    return blamed;
  }

  #frameOf(placed: PlacedFrame): Frame {
    const key = keyOf(placed);
    let frame = this.#frames.get(key);
    if (!frame) {
      const { name, file, line, compiled } = placed;
      frame = { name, file, line, ...(compiled && this.#originOf(...compiled)) };
      this.#frames.set(key, frame);
    }
    return frame;
  }

  /** Loaders such as tsx hand their source maps to Node.js, and write none to disk. */
  #originOf(url: string, line: number, column: number): Partial<Frame> | undefined {
    try {
      const entry = findSourceMap(url)?.findEntry(line, column);
      if (!entry || !('originalSource' in entry)) return undefined;
      const path = pathOfSource(entry.originalSource, dirname(pathOfSource(url, this.cwd)));
      return { file: shownPath(path, this.cwd), line: entry.originalLine + 1 };
    } catch {
      return undefined;
    }
  }
}

function keyOf({ name, file, line, compiled }: PlacedFrame): string {
  return `${name}\0${file}\0${line}\0${compiled?.[2]}`;
}

/** A callback without a name, as one given to `map`, counts as the function that it is written in. */
function culpritIn(stack: readonly PlacedFrame[]): number {
  const nearest = stack.findIndex(({ isOwn }) => isOwn);
  let at = nearest;
  while (stack[at]?.isInner) at++;
  return stack[at]?.name === ANONYMOUS && stack[at]?.line === 1 ? nearest : at;
}
