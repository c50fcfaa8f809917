import { existsSync, readFileSync } from 'node:fs';
import Module from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compileFunction } from 'node:vm';
import { compile, otherSpellings } from './typescript-source.js';

// Node.js 20 has no public way to change how require() resolves or compiles a file.
interface CommonJsLoader {
  _resolveFilename(request: string, ...rest: unknown[]): string;
  _extensions: Record<string, (module: Compilable, file: string) => void>;
}

interface Compilable {
  _compile(code: string, file: string): void;
}

function teachRequire(): void {
  const loader = Module as unknown as CommonJsLoader;
  for (const extension of ['.ts', '.cts', '.mts']) {
    loader._extensions[extension] = (module, file) =>
      module._compile(compile(file, 'commonjs'), file);
  }
  const resolveFilename = loader._resolveFilename.bind(loader);
  loader._resolveFilename = (request, ...rest) => {
    try {
      return resolveFilename(request, ...rest);
    } catch (error) {
      for (const spelling of otherSpellings(request)) {
        try {
          return resolveFilename(spelling, ...rest);
        } catch {
          // The error for what the user wrote is the one to show.
        }
      }
      throw error;
    }
  };
}

function isInModulePackage(folder: string): boolean {
  const manifest = join(folder, 'package.json');
  if (!existsSync(manifest))
    return dirname(folder) !== folder && isInModulePackage(dirname(folder));
  return JSON.parse(readFileSync(manifest, 'utf8').trim()).type === 'module';
}

function isCommonJs(file: string): boolean {
  if (file.endsWith('.cts')) return true;
  if (file.endsWith('.mts') || isInModulePackage(dirname(file))) return false;
  const code = compile(file, 'commonjs');
  try {
    compileFunction(code);
    return true;
  } catch {
    // It has a top-level await or import.meta, which only an ES module may have.
    return false;
  }
}

/** Runs a TypeScript file, and lets it import others, as CommonJS or as an ES module. */
export async function loadTypeScript(file: string): Promise<unknown> {
  teachRequire();
  Module.register(pathToFileURL(require.resolve('./typescript-hooks.js')));
  return isCommonJs(file) ? Module.createRequire(file)(file) : import(pathToFileURL(file).href);
}
