import { dirname, sep } from 'node:path';
import { absolutePath } from '../../host/folders.js';
import type { SlowEntry } from '../../slowlog/entry.js';
import { isUnder } from '../../text/tag-kind.js';
import type { ServedLogger } from '../served.js';
import type { CallNode, CallTrees } from './data.js';
import { entriesWhere } from './entries.js';
import type { Range } from './range.js';

interface CpuProfile {
  nodes: {
    id: number;
    callFrame: { functionName: string; url: string; lineNumber: number };
    children?: number[];
  }[];
  samples: number[];
  /** In microseconds. */
  timeDeltas: number[];
}

/** Whether a path is of speed4j's own. In an app's bundle they cannot be told from the app's. */
function isAgent(file: string): boolean {
  if (typeof __dirname !== 'string' || !/[\\/]server[\\/]dashboard$/.test(__dirname)) return false;
  return absolutePath(file).startsWith(dirname(dirname(__dirname)) + sep);
}

/** The samples of the slow timings of a tag or a route. */
export async function callTreesOf(
  logger: ServedLogger,
  name: string,
  grouped: boolean,
  range: Range | undefined,
): Promise<CallTrees> {
  const { profiles } = logger.recentSlow;
  const tags = range ? [] : profiles.tags().filter(({ tag }) => isUnder(tag, name, grouped));
  if (tags.length > 0) {
    const profile = profiles.cpuProfile(tags.map(({ tag }) => tag)) as CpuProfile;
    return { isFromEntries: false, trees: [treeOfProfile(profile)] };
  }
  const where = ({ tag, causes, running }: SlowEntry): boolean =>
    !running && isUnder(tag, name, grouped) && !!causes?.some((cause) => cause.stack);
  const byStack = new Map<string, { stack: readonly string[]; ms: number }>();
  for (const { causes = [] } of await entriesWhere(logger, range, where, { holding: '"stack":' })) {
    for (const { stack, ms } of causes) {
      const key = String(stack);
      if (stack?.length) byStack.set(key, { stack, ms: ms + (byStack.get(key)?.ms ?? 0) });
    }
  }
  return { isFromEntries: true, trees: [...byStack.values()].map(treeOf) };
}

function treeOfProfile({ nodes, samples, timeDeltas }: CpuProfile): CallNode {
  const calls = new Map<number, CallNode>();
  for (const { id, callFrame } of nodes) {
    const { functionName: name, url: file, lineNumber } = callFrame;
    calls.set(id, {
      name,
      file,
      line: lineNumber + 1,
      isAgent: isAgent(file),
      selfMs: 0,
      children: [],
    });
  }
  for (const { id, children = [] } of nodes) {
    calls.get(id)!.children = children.map((child) => calls.get(child)!);
  }
  samples.forEach((id, at) => {
    calls.get(id)!.selfMs += timeDeltas[at]! / 1000;
  });
  return calls.get(nodes[0]!.id)!;
}

function treeOf({ stack, ms }: { stack: readonly string[]; ms: number }): CallNode {
  let children: CallNode[] = [];
  for (const text of stack) {
    const [, name = text, file = '', line = 0] = /^(.*?) \((.*):(\d+)\)$/s.exec(text) ?? [];
    children = [
      {
        name,
        file,
        line: Number(line),
        isAgent: isAgent(file),
        selfMs: children.length ? 0 : ms,
        children,
      },
    ];
  }
  return { name: '', file: '', line: 0, selfMs: 0, children };
}
