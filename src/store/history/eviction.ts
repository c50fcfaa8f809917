import type { SlicedWork } from '../../host/work-queue.js';
import type { FileTree } from './catalogue.js';
import { filesOf } from './choose-files.js';
import type { StoredFile } from './file-names.js';

/** Finer copies of what roll-ups hold may keep this share of the room, so the last hours stay sharp. */
const DETAIL_SHARE = 0.25;

/** The details of one resolution, newest first, in groups that are only of use together. */
interface Layer {
  groups: FileTree[][];
  weight: number;
}

/**
 * The files to remove, in their order, so that the rest weigh at most `targetWeight`.
 *
 * Details go first: the oldest of whichever resolution takes the most room. That loses no timing,
 * as a roll-up holds them. Only then does the oldest history itself go.
 */
export function* filesToEvict(
  trees: readonly FileTree[],
  weigh: (bytes: number) => number,
  targetWeight: number,
): SlicedWork<StoredFile[]> {
  const layers = new Map<string, Layer>();
  const layerOf = new Map<StoredFile, Layer>();
  const roots = trees.toReversed();
  let rootWeight = 0;
  const waiting = [...roots];
  for (const { file, parts } of waiting) {
    if (!layerOf.has(file)) rootWeight += weigh(file.bytes);
    if (parts.length === 0) continue;
    const key = `${file.series} ${file.spanMs}`;
    const layer = layers.get(key) ?? { groups: [], weight: 0 };
    layers.set(key, layer);
    layer.groups.push(parts);
    for (const part of parts) {
      layerOf.set(part.file, layer);
      layer.weight += weigh(part.file.bytes);
      waiting.push(part);
    }
    yield;
  }
  for (const { groups } of layers.values()) {
    groups.sort((a, b) => b[0]!.file.start - a[0]!.file.start);
    yield;
  }

  const evicted = new Set<StoredFile>();
  for (;;) {
    const byWeight = [...layers.values()].sort((a, b) => b.weight - a.weight);
    const detailWeight = byWeight.reduce((sum, { weight }) => sum + weight, 0);
    if (rootWeight + detailWeight <= targetWeight) return [...evicted];
    const group =
      detailWeight > targetWeight * DETAIL_SHARE ? byWeight[0]!.groups.pop() : roots.splice(-1);
    if (!group?.length) return [...evicted];
    for (const file of filesOf(group).filter((each) => !evicted.has(each))) {
      evicted.add(file);
      const layer = layerOf.get(file);
      if (layer) layer.weight -= weigh(file.bytes);
      else rootWeight -= weigh(file.bytes);
    }
    yield;
  }
}
