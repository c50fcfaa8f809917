// Hooks for the loader of ES modules. Node.js runs them on a thread of its own.
import type { LoadHook, ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';
import { compile, otherSpellings, TYPESCRIPT_FILE } from './typescript-source.js';

/** Finds `./a.ts` for `./a.js` and for `./a`. */
export const resolve: ResolveHook = async (specifier, context, next) => {
  let firstError: unknown;
  for (const spelling of [specifier, ...otherSpellings(specifier)]) {
    try {
      return await next(spelling, context);
    } catch (error) {
      firstError ??= error;
    }
  }
  throw firstError;
};

/** Strips the types of a TypeScript file. */
export const load: LoadHook = async (url, context, next) => {
  const file = url.startsWith('file:') ? fileURLToPath(url) : '';
  if (!TYPESCRIPT_FILE.test(file)) return next(url, context);
  const format = file.endsWith('.cts') ? 'commonjs' : 'module';
  return { format, source: compile(file, format), shortCircuit: true };
};
