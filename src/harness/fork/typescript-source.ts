import { readFileSync } from 'node:fs';
import { transform } from 'sucrase';

/** Matches the path of a TypeScript file. */
export const TYPESCRIPT_FILE = /\.[cm]?ts$/;

/** A TypeScript file as JavaScript, with its lines in place and its modern syntax untouched. */
export function compile(file: string, format: 'module' | 'commonjs'): string {
  return transform(readFileSync(file, 'utf8').replace(/^\uFEFF/, ''), {
    transforms: format === 'module' ? ['typescript'] : ['typescript', 'imports'],
    filePath: file,
    disableESTransforms: true,
    preserveDynamicImport: true,
    injectCreateRequireForImportRequire: true,
  }).code;
}

/** What a relative import that names no file may mean in TypeScript. */
export function otherSpellings(specifier: string): string[] {
  if (!/^\.\.?(\/|$)/.test(specifier)) return [];
  if (/\.[cm]?js$/.test(specifier)) return [specifier.replace(/js$/, 'ts')];
  return ['.ts', '.js', '/index.ts', '/index.js'].map((ending) => specifier + ending);
}
