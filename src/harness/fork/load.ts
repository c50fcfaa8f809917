import { spawnSync } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import type { Trial } from '../protocol.js';
import { type Definition, registry } from '../registry.js';

/** The error for an ES module's bad syntax has no place in it, but `node --check` prints one. */
function withPlace(error: unknown, file: string): unknown {
  if (!(error instanceof SyntaxError) || error.stack?.includes(file)) return error;
  const { stderr } = spawnSync(process.execPath, ['--check', file], { encoding: 'utf8' });
  const place = /^.*\n.*\n.*\^.*\n/.exec(stderr)?.[0];
  if (place) error.stack = `${place}${error.stack}`;
  return error;
}

async function evaluate(file: string): Promise<unknown> {
  if (!/\.[cm]?ts$/.test(file)) {
    return import(pathToFileURL(file).href).catch((error: unknown) => {
      throw withPlace(error, file);
    });
  }
  const { loadTypeScript } = require('./typescript.js') as typeof import('./typescript.js');
  return loadTypeScript(file);
}

/** Runs a benchmark file and gives what it defined. */
export async function loadFile(file: string): Promise<Definition[]> {
  // The file sees the arguments that `node FILE` would give it, and not the harness's.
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
