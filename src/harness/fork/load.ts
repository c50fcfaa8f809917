import { pathToFileURL } from 'node:url';
import type { Trial } from '../protocol.js';
import { type Definition, registry } from '../registry.js';

async function evaluate(file: string): Promise<unknown> {
  if (!/\.[cm]?ts$/.test(file)) return import(pathToFileURL(file).href);
  const { loadTypeScript } = require('./typescript.js') as typeof import('./typescript.js');
  return loadTypeScript(file);
}

/** Runs a benchmark file and gives what it defined. */
export async function loadFile(file: string): Promise<Definition[]> {
  // A file that asks whether it is the main script, or reads its arguments, sees its own path.
  process.argv.splice(1, Number.POSITIVE_INFINITY, file);
  await new Promise<unknown>((resolve, reject) => {
    registry.onRunInFork = () => resolve(undefined);
    evaluate(file).then(resolve, reject);
  });
  return registry.definitions;
}

/** Runs a trial's file and gives the trial's benchmark. */
export async function loadBenchmark({ file, name }: Trial): Promise<Definition> {
  const definition = (await loadFile(file)).find(({ outline }) => outline.name === name);
  if (definition) return definition;
  throw new Error(`${file} did not define "${name}" again; it must do so each time it is loaded`);
}
