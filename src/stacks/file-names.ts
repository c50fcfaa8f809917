import { isAbsolute, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Bundlers put a scheme and a project's name first: `webpack://shop/./src/a.ts`. */
const BUNDLER_PREFIX =
  /^(?:webpack(?:-internal)?|turbopack):\/\/(?:@[^/]*\/)?[^/]*\/(?:\[project\]\/)?/;
const MAX_LENGTH = 200;

/**
 * The path of a script's URL, or of a source in a source map that lies in `folder`. A bundler's own
 * kind of address gives a path relative to the project.
 */
export function pathOfSource(source: string, folder: string): string {
  if (BUNDLER_PREFIX.test(source)) {
    return source.replace(BUNDLER_PREFIX, '').replace(/^\.\/|\?.*$/g, '');
  }
  try {
    return source.startsWith('file:') ? fileURLToPath(source) : resolve(folder, decodeURI(source));
  } catch {
    return resolve(folder, source);
  }
}

/** A path as an entry shows it: relative to `cwd` if it lies inside, with forward slashes. */
export function shownPath(path: string, cwd: string): string {
  const inside = isAbsolute(path) ? relative(cwd, path) : path;
  const shown = inside.startsWith(`..${sep}`) && isAbsolute(path) ? path : inside;
  return shown.replaceAll(sep, '/').slice(-MAX_LENGTH);
}
