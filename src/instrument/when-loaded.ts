// Finds libraries as the app loads them, without loader hooks, which crash some bundled apps and
// cost a thread on Node.js 20. Every CommonJS file passes through `Module.prototype.load`, also when
// an ES module imports it. A bundled library never passes there, and is left alone.
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { createRequire, Module } from 'node:module';
import { join, resolve, sep } from 'node:path';
import { reasonOf, warnOnce } from '../host/warn.js';

/** One file of a library, in the versions whose insides we know. */
export interface LibraryFile {
  /** The package's name. */
  name: string;
  /** The file's path inside the package, with forward slashes. */
  file: string;
  /** The first and the last major version to patch. Any other is left alone. */
  majors: readonly [first: number, last: number];
}

/** Changes the exports of a library's file. */
export type Patch = (exports: never) => void;
type Loading = { exports: unknown; load(this: Loading, filename: string): unknown };

interface Watch {
  library: LibraryFile;
  /** How the file's full path ends. */
  ending: string;
  patch: Patch;
}

const watches: Watch[] = [];
const warn = warnOnce();
/** For each package that has been looked for, the folders of its copies. */
const installed = new Map<string, string[]>();
let plainRequire: NodeJS.Require | undefined;
let searchPaths: string[][] | undefined;

/**
 * Calls `patch` with the exports of a CommonJS file, once for each installed copy, before the code
 * that asked for the file gets them. Copies that are loaded already are patched at once. A `patch`
 * that throws causes one warning.
 */
export function whenLoaded(library: LibraryFile, patch: Patch): void {
  const watch = watchOf(library, patch);
  try {
    if (watches.push(watch) === 1) watchLoads();
    const { cache } = load();
    for (const filename in cache) {
      if (filename.endsWith(watch.ending) && cache[filename]?.loaded) {
        apply(watch, filename, () => cache[filename]?.exports);
      }
    }
  } catch (error) {
    warnAbout(library, error);
  }
}

/** As `whenLoaded`, for several files of one library, each with its own patch. */
export function patchFiles(
  name: string,
  majors: LibraryFile['majors'],
  files: Record<string, Patch>,
): void {
  for (const [file, patch] of Object.entries(files)) whenLoaded({ name, file, majors }, patch);
}

/**
 * Calls `patch` with the exports of an ES module, if its package is installed for the app's main
 * file or its working folder. Nothing tells when an ES module is imported, so this loads it now,
 * and the app's own `import` gets the same instance.
 */
export function ifInstalled(library: LibraryFile, patch: Patch): void {
  try {
    for (const folder of copiesOf(library.name)) {
      const filename = join(folder, library.file);
      apply(watchOf(library, patch), filename, () => load()(filename));
    }
  } catch {
    // The working folder is gone. That is worth no warning, as the library may not be used.
  }
}

function copiesOf(name: string): string[] {
  // A process manager's own file may be the main one, with the app in the working folder.
  searchPaths ??= [process.argv[1] ?? '.', '.'].map((from) =>
    (requireAt(realPathOf(from) ?? from).resolve.paths(name) ?? []).filter(isThere),
  );
  let copies = installed.get(name);
  if (!copies) {
    const nearest = searchPaths.map((paths) => paths.map((path) => join(path, name)).find(isThere));
    copies = [...new Set(nearest.flatMap((folder) => (folder && realPathOf(folder)) || []))];
    installed.set(name, copies);
  }
  return copies;
}

function isThere(path: string): boolean {
  try {
    return existsSync(path);
  } catch {
    // The runtime forbids looking there.
    return false;
  }
}

/** A `require` that no bundler replaces. */
function load(): NodeJS.Require {
  plainRequire ??= requireAt(sep);
  return plainRequire;
}

function watchOf(library: LibraryFile, patch: Patch): Watch {
  return { library, patch, ending: join(sep, 'node_modules', library.name, library.file) };
}

function requireAt(path: string): NodeJS.Require {
  return createRequire(resolve(path, 'main'));
}

function realPathOf(path: string): string | undefined {
  try {
    return realpathSync.native(path);
  } catch {
    return undefined;
  }
}

function watchLoads(): void {
  const prototype = Module.prototype as unknown as Loading;
  const { load } = prototype;
  prototype.load = function (this: Loading, ...args: [filename: string]): unknown {
    const result = load.apply(this, args);
    const filename = String(args[0]);
    for (const watch of watches) {
      if (filename.endsWith(watch.ending)) apply(watch, filename, () => this.exports);
    }
    return result;
  };
}

function apply({ library, patch }: Watch, filename: string, exportsOf: () => unknown): void {
  try {
    const manifest = join(filename.slice(0, -library.file.length), 'package.json');
    // Trimming takes a byte order mark away, which Node.js allows in a manifest.
    const version = String(JSON.parse(readFileSync(manifest, 'utf8').trim()).version);
    const major = Number.parseInt(version, 10);
    const [first, last] = library.majors;
    if (major >= first && major <= last) patch(exportsOf() as never);
  } catch (error) {
    warnAbout(library, error);
  }
}

function warnAbout({ name }: LibraryFile, error: unknown): void {
  warn(name, `${name} is not timed: ${reasonOf(error)}`);
}
