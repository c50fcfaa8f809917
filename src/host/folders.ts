import fs from 'node:fs';
import { dirname } from 'node:path';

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
