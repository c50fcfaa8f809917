import { type Frame, MAX_FRAMES, type Sample } from './sample.js';

/** A function in a call tree, with the time in it and in what it called. */
interface ProfileNode extends Frame {
  ms: number;
  selfMs: number;
  /** The costliest comes first. */
  children: ProfileNode[];
}

/** Profiles as JSON, to be merged elsewhere. A stack lists places in `frames`, innermost first. */
export interface ProfilesData {
  frames: Frame[];
  tags: [tag: string, stacks: [ms: number, stack: number[]][]][];
}

interface Weighted {
  stack: readonly Frame[];
  ms: number;
}

const MAX_TAGS = 100;
const MAX_STACKS_OF_TAG = 200;
const MAX_STACKS = 2000;
/** Takes the time of the stacks that there is no room for. */
const OTHER: readonly Frame[] = [{ name: '(other stacks)', file: '', line: 0 }];

const keyOfFrame = ({ name, file, line }: Frame): string => `${name}\0${file}\0${line}`;
const keyOfStack = (stack: readonly Frame[]): string => stack.map(keyOfFrame).join('\n');

/** Adds up the samples of slow timings, for each tag. */
export class TagProfiles {
  /** The tag that has gone longest without a sample comes first. */
  readonly #byTag = new Map<string, Map<string, Weighted>>();
  #stacks = 0;

  add(tag: string, samples: readonly Sample[]): void {
    // Neighbouring samples mostly share one stack, whose key is then built once.
    const sums = new Map<readonly Frame[], number>();
    for (const { stack, fromMs, toMs } of samples) {
      sums.set(stack, (sums.get(stack) ?? 0) + toMs - fromMs);
    }
    for (const [stack, ms] of sums) this.#add(tag, stack, ms);
  }

  /** Gives what has been added since the last call, and forgets it. */
  take(): ProfilesData | undefined {
    const data = this.toData();
    this.clear();
    return data;
  }

  /** The profiles as plain data, or undefined if there are none. */
  toData(): ProfilesData | undefined {
    if (this.#byTag.size === 0) return undefined;
    const frames: Frame[] = [];
    const places = new Map<Frame, number>();
    const placeOf = (frame: Frame): number => {
      if (!places.has(frame)) places.set(frame, frames.push(frame) - 1);
      return places.get(frame)!;
    };
    const tags: ProfilesData['tags'] = [...this.#byTag].map(([tag, stacks]) => [
      tag,
      [...stacks.values()].map(({ ms, stack }) => [ms, stack.map(placeOf)]),
    ]);
    return { frames, tags };
  }

  /** Adds what `take()` gave in another process. Whatever has another shape is left out. */
  merge(data: unknown): void {
    const { frames, tags } = (data ?? {}) as Partial<ProfilesData>;
    for (const [tag, stacks] of listsIn(tags)) {
      for (const [ms, places] of listsIn(stacks)) {
        if (typeof tag !== 'string' || typeof ms !== 'number' || !Array.isArray(places)) continue;
        const stack = places.slice(0, MAX_FRAMES).map((place) => frames?.[place]);
        if (stack.every(isFrame)) this.#add(tag, stack, ms);
      }
    }
  }

  /** The tags that have a profile, the costliest first. */
  tags(): { tag: string; ms: number }[] {
    return [...this.#byTag]
      .map(([tag, stacks]) => ({ tag, ms: [...stacks.values()].reduce((a, b) => a + b.ms, 0) }))
      .sort((a, b) => b.ms - a.ms);
  }

  /** The JSON of a `.cpuprofile` file for one tag, for several together, or for all. */
  cpuProfile(tags?: string | readonly string[]): object {
    const root = nodeOf({ name: '(root)', file: '', line: 0 });
    for (const tag of new Set(tags === undefined ? this.#byTag.keys() : [tags].flat())) {
      for (const { stack, ms } of this.#byTag.get(tag)?.values() ?? []) addPath(root, stack, ms);
    }
    return cpuProfileOf(sorted(root));
  }

  clear(): void {
    this.#byTag.clear();
    this.#stacks = 0;
  }

  #add(tag: string, stack: readonly Frame[], ms: number): void {
    if (!(ms > 0 && ms < Infinity) || stack.length === 0) return;
    const stacks = this.#byTag.get(tag) ?? new Map<string, Weighted>();
    this.#byTag.delete(tag);
    this.#byTag.set(tag, stacks);
    const fits = stacks.size < MAX_STACKS_OF_TAG || stacks.has(keyOfStack(stack));
    const kept = fits ? stack : OTHER;
    const key = keyOfStack(kept);
    const known = stacks.get(key);
    if (known) {
      known.ms += ms;
      return;
    }
    stacks.set(key, { stack: kept, ms });
    this.#stacks++;
    for (const [oldest, { size }] of this.#byTag) {
      if (this.#byTag.size <= MAX_TAGS && this.#stacks <= MAX_STACKS) break;
      this.#byTag.delete(oldest);
      this.#stacks -= size;
    }
  }
}

function listsIn(value: unknown): unknown[][] {
  return Array.isArray(value) ? value.filter(Array.isArray) : [];
}

function isFrame(value: unknown): value is Frame {
  const { name, file, line } = (value ?? {}) as Partial<Frame>;
  return typeof name === 'string' && typeof file === 'string' && Number.isInteger(line);
}

function nodeOf({ name, file, line }: Frame): ProfileNode {
  return { name, file, line, ms: 0, selfMs: 0, children: [] };
}

function addPath(root: ProfileNode, stack: readonly Frame[], ms: number): void {
  let node = root;
  node.ms += ms;
  for (const frame of stack.toReversed()) {
    const { children } = node;
    node =
      children.find(
        ({ name, file, line }) => line === frame.line && name === frame.name && file === frame.file,
      ) ?? children[children.push(nodeOf(frame)) - 1]!;
    node.ms += ms;
  }
  node.selfMs += ms;
}

function sorted(node: ProfileNode): ProfileNode {
  node.children.sort((a, b) => b.ms - a.ms).forEach(sorted);
  return node;
}

/**
 * Viewers disagree on whether a sample lasts until the next one or since the one before. So each
 * function gets a sample at the start of its own time and another at the end.
 */
function cpuProfileOf(root: ProfileNode): object {
  const nodes: object[] = [];
  const samples: number[] = [];
  const timeDeltas: number[] = [];
  const visit = ({ name, file, line, selfMs, children }: ProfileNode): number => {
    const id = nodes.length + 1;
    const callFrame = {
      functionName: name,
      scriptId: '0',
      url: file,
      lineNumber: line - 1,
      columnNumber: file ? 0 : -1,
    };
    const node = { id, callFrame, hitCount: selfMs > 0 ? 2 : 0, children: [] as number[] };
    nodes.push(node);
    if (selfMs > 0) {
      samples.push(id, id);
      timeDeltas.push(0, Math.round(selfMs * 1000));
    }
    node.children = children.map(visit);
    return id;
  };
  visit(root);
  const endTime = timeDeltas.reduce((sum, delta) => sum + delta, 0);
  return { nodes, startTime: 0, endTime, samples, timeDeltas };
}
