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

type Patch = (exports: never, version: string) => void;
type Loading = { exports: unknown; load(this: Loading, filename: string): unknown };

interface Watch {
  library: LibraryFile;
  /** How the file's full path ends. */
  ending: string;
  patch: Patch;
}

const watches: Watch[] = [];
const warn = warnOnce();

/**
 * Calls `patch` with the exports of a CommonJS file, once for each installed copy, before the code
 * that asked for the file gets them. Copies that are loaded already are patched at once. A `patch`
 * that throws causes one warning.
 */
export function whenLoaded<Exports>(
  library: LibraryFile,
  patch: (exports: Exports, version: string) => void,
): void {
  const watch = watchOf(library, patch);
  try {
    if (watches.push(watch) === 1) watchLoads();
    for (const [filename, loaded] of Object.entries(requireAt(sep).cache)) {
      if (loaded?.loaded && filename.endsWith(watch.ending)) {
        apply(watch, filename, () => loaded.exports);
      }
    }
  } catch (error) {
    warnAbout(library, error);
  }
}

/**
 * Calls `patch` with the exports of an ES module, if its package is installed for the app's main
 * file or its working folder. Nothing tells when an ES module is imported, so this loads it now, and the
 * app's own `import` gets the same instance.
 */
export function ifInstalled<Exports>(
  library: LibraryFile,
  patch: (exports: Exports, version: string) => void,
): void {
  try {
    // A process manager's own file may be the main one, with the app in the working folder.
    const copies = new Set(
      [process.argv[1] ?? '.', '.'].map((from) => installedFile(library, from)),
    );
    for (const filename of copies) {
      if (filename) apply(watchOf(library, patch), filename, () => requireAt(sep)(filename));
    }
  } catch {
    // The runtime forbids looking there, or the working folder is gone. The library may not be used.
  }
}

function installedFile({ name, file }: LibraryFile, from: string): string | undefined {
  const folders = requireAt(realPathOf(from) ?? from).resolve.paths(name) ?? [];
  const found = folders.map((folder) => join(folder, name, file)).find((path) => existsSync(path));
  return found && realPathOf(found);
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
    const version = String(JSON.parse(readFileSync(manifest, 'utf8')).version);
    const major = Number.parseInt(version, 10);
    const [first, last] = library.majors;
    if (major >= first && major <= last) patch(exportsOf() as never, version);
  } catch (error) {
    warnAbout(library, error);
  }
}

function warnAbout({ name }: LibraryFile, error: unknown): void {
  warn(name, `${name} is not timed: ${reasonOf(error)}`);
}
