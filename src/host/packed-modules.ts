// The agent runs most of its modules only when they are first needed. Read from disk at that moment,
// they could be out of reach: the process may have no free file descriptor, or `npm ci` may have
// removed node_modules. So the first import reads the text of them all, in one file, and each is
// compiled from memory when it is needed. That is also faster than finding a hundred files.
//
// The file is dist/modules.pack. Its first line is JSON that gives the start and end of each module's
// text in the bytes after that line.
import fs = require('node:fs');
import path = require('node:path');
import vm = require('node:vm');

type Places = Record<string, [start: number, end: number] | undefined>;
type Load = (file: string) => unknown;

const PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname'];

/**
 * Node.js 20 remembers for good that it could not read a package's package.json. So a package that
 * was out of reach once is then loaded by the path of its main file.
 */
function requirePackage(id: string): unknown {
  try {
    return module.require(id);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw error;
    const manifest = module.paths
      .map((folder) => path.join(folder, id, 'package.json'))
      .find((file) => fs.existsSync(file));
    if (!manifest) throw error;
    const { main = 'index.js' } = JSON.parse(fs.readFileSync(manifest, 'utf8'));
    return module.require(path.join(manifest, '..', main));
  }
}

function openPack(folder: string): Load {
  const pack = fs.readFileSync(path.join(folder, 'modules.pack'));
  const textsAt = pack.indexOf('\n') + 1;
  const places: Places = JSON.parse(pack.toString('utf8', 0, textsAt));
  const loaded = new Map<string, { exports: unknown }>();

  function load(file: string): unknown {
    const known = loaded.get(file);
    if (known) return known.exports;
    const filename = path.join(folder, file);
    const place = places[file];
    if (!place) return module.require(filename);

    const requireFrom = (id: string): unknown =>
      id.startsWith('.') ? load(path.posix.join(file, '..', id)) : requirePackage(id);

    const text = pack.toString('utf8', textsAt + place[0], textsAt + place[1]);
    const run = vm.compileFunction(text, PARAMETERS, { filename });
    const own = { exports: {} };
    loaded.set(file, own);
    try {
      run.call(own.exports, own.exports, requireFrom, own, filename, path.dirname(filename));
    } catch (error) {
      // The module may have asked for a package that is out of reach now, and not at the next try.
      loaded.delete(file);
      throw error;
    }
    return own.exports;
  }
  return load;
}

function openPackIfUsable(): Load | undefined {
  // Bundlers and Jest have module systems of their own, which must see each `require`.
  if (!('_compile' in module)) return undefined;
  try {
    return openPack(path.dirname(__dirname));
  } catch {
    return undefined;
  }
}

/** Gives the exports of a module in dist. It is undefined where the plain files have to be used. */
export const loadPacked: Load | undefined = openPackIfUsable();
