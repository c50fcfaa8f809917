import fs from 'node:fs';
import { dirname, resolve } from 'node:path';

/** Where nothing is known, a folder under which no file can be made. */
let workingFolder = '/proc/speed4j-has-no-working-directory';

/**
 * A path from the working directory. If a deploy has removed that, `path.resolve` throws, so the
 * last directory that was seen stands in.
 */
export function absolutePath(path: string): string {
  try {
    workingFolder = process.cwd();
  } catch {
    // The last one stays.
  }
  return resolve(workingFolder, path);
}

/**
 * Makes a folder and those above it, or throws as `mkdirSync` does. With its `recursive` option,
 * that never returns where a parent exists and still answers ENOENT, as /proc and a removed
 * working directory do.
 */
export function makeFolders(path: string, mode = 0o777): void {
  if (fs.existsSync(path)) return;
  if (dirname(path) !== path) makeFolders(dirname(path), mode);
  try {
    fs.mkdirSync(path, mode);
  } catch (error) {
    // Another process was sooner.
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  }
}
