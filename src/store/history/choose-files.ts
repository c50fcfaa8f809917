import type { FileTree } from './catalogue.js';
import type { Range, StoredFile } from './file-names.js';

/**
 * The files that hold everything in a range once, oldest first. A roll-up gives way to its parts
 * where it is longer than `stepMs` or reaches over an end of the range, if they are all still there.
 */
export function chooseFiles(
  trees: readonly FileTree[],
  range: Range,
  stepMs = Infinity,
): StoredFile[] {
  return trees.flatMap((tree) => {
    const { start, spanMs } = tree.file;
    if (start >= range.to || start + spanMs <= range.from) return [];
    const fits = start >= range.from && start + spanMs <= range.to && spanMs <= stepMs;
    return fits || !isWhole(tree) ? [tree.file] : chooseFiles(tree.parts, range, stepMs);
  });
}

/** Every file of some trees, the parts of each before it. */
export function filesOf(trees: readonly FileTree[]): StoredFile[] {
  return trees.flatMap(({ file, parts }) => [...filesOf(parts), file]);
}

/** How many logs went into some files. */
export function logsIn(files: readonly StoredFile[]): number {
  return files.reduce((sum, { logs = 1 }) => sum + logs, 0);
}

function isWhole({ file, parts }: FileTree): boolean {
  return file.logs === logsIn(parts.map((part) => part.file));
}
