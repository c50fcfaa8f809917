import type { CallNode } from '../../server/dashboard/data.js';

/** A function, as called along one path from the root. */
export interface Call {
  readonly name: string;
  /** `FILE:LINE`, or nothing for native code. */
  readonly at: string;
  readonly isOwn: boolean;
  /** By name and place, which stay the same from one profile to the next. */
  readonly children: Map<string, Call>;
  /** With all that it called. */
  ms: number;
}

type Frame = Pick<Call, 'name' | 'at' | 'isOwn'>;

/** What tells a call from its siblings. */
export const keyOf = ({ name, at }: Frame): string => `${name} ${at}`;

/**
 * Sums some trees into one. Unless `withCallers` is set, a stack begins at the
 * app's first function, as a framework puts dozens of its own above that.
 */
export function callTreeOf(trees: readonly CallNode[], withCallers: boolean): Call {
  const root = callOf({ name: 'All', at: '', isOwn: false });
  const add = (node: CallNode, above: readonly Frame[]): void => {
    const stack = [...above, frameOf(node)];
    for (const child of node.children) add(child, stack);
    if (!(node.selfMs > 0)) return;
    const first = withCallers ? 0 : stack.findIndex((frame) => frame.isOwn);
    let call = root;
    root.ms += node.selfMs;
    for (const frame of stack.slice(Math.max(first, 0))) {
      const child = call.children.get(keyOf(frame)) ?? callOf(frame);
      call.children.set(keyOf(frame), child);
      child.ms += node.selfMs;
      call = child;
    }
  };
  for (const { children } of trees) for (const node of children) add(node, []);
  return root;
}

/** The time in calls that pass a test. A match inside another counts once. */
export function matchingMs(root: Call, matches: (call: Call) => boolean): number {
  let ms = 0;
  for (const waiting = [...root.children.values()]; waiting.length > 0; ) {
    const call = waiting.pop()!;
    if (matches(call)) ms += call.ms;
    else waiting.push(...call.children.values());
  }
  return ms;
}

function callOf(frame: Frame): Call {
  return { ...frame, children: new Map(), ms: 0 };
}

function frameOf({ name, file, line, isAgent }: CallNode): Frame {
  return {
    name: name || '(anonymous)',
    at: file && line > 0 ? `${file}:${line}` : file,
    isOwn: file !== '' && !isAgent && !/^node:|(^|[\\/])node_modules[\\/]/.test(file),
  };
}
