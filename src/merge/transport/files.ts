import fs from 'node:fs';
import { join } from 'node:path';
import { makeFolders } from '../../host/folders.js';

/** Makes a folder that only this user can open. Throws if it is there and others can. */
export function makePrivate(folder: string): void {
  makeFolders(folder, 0o700);
  const stat = fs.lstatSync(folder);
  if (!stat.isDirectory() || stat.uid !== process.geteuid?.() || (stat.mode & 0o077) !== 0) {
    throw new Error(`${folder} is not private to this user`);
  }
}

/** The names in a folder, or none if it is missing. Throws if it cannot be read. */
export function listOrThrow(folder: string): string[] {
  return unlessMissing(() => fs.readdirSync(folder)) ?? [];
}

/** The names in a folder, or none if it cannot be read. */
export function list(folder: string): string[] {
  return ignoringErrors(() => listOrThrow(folder)) ?? [];
}

/** Removes a file that another member may have removed already. */
export function remove(path: string): void {
  ignoringErrors(() => fs.unlinkSync(path));
}

/** Only the files that were seen go, so a member that has just arrived keeps the folder. */
export function removeFolder(folder: string, names: string[]): void {
  for (const name of names) remove(join(folder, name));
  ignoringErrors(() => fs.rmdirSync(folder));
}

/** The result, or undefined after any error. */
export function ignoringErrors<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** The result, or undefined if the file is not there. Any other error is thrown. */
export function unlessMissing<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}
