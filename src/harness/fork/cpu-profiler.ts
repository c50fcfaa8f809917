import { writeFileSync } from 'node:fs';
import type { Profiler } from 'node:inspector';
import { Session } from 'node:inspector/promises';
import { dirname, isAbsolute, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { makeFolders } from '../../host/folders.js';
import { LOOP_NAME, type ThreadSummary } from '../protocol.js';
import type { HotFunction } from '../results.js';

const HARNESS_FOLDER = dirname(__dirname);

function describe({ callFrame }: Profiler.ProfileNode): Omit<HotFunction, 'percent'> {
  const { functionName, url, lineNumber } = callFrame;
  const path = url.startsWith('file:') ? fileURLToPath(url) : url;
  if (path.startsWith(HARNESS_FOLDER) || path === 'node:inspector') {
    return { name: '(harness)', location: '' };
  }
  if (path === 'speed4j:loop') return { name: LOOP_NAME, location: '' };
  const shown = isAbsolute(path) ? relative('.', path) : path;
  return { name: functionName || '(anonymous)', location: shown && `${shown}:${lineNumber + 1}` };
}

function sharesOf({ nodes, samples = [] }: Profiler.Profile): HotFunction[] {
  const hits = new Map<number, number>();
  for (const id of samples) hits.set(id, (hits.get(id) ?? 0) + 1);
  return nodes
    .filter((node) => hits.has(node.id))
    .map((node) => ({ ...describe(node), percent: (hits.get(node.id)! / samples.length) * 100 }));
}

/** Starts V8's sampling profiler. The function that it returns stops it and writes the file. */
export async function profileCpu(file: string): Promise<() => Promise<ThreadSummary['cpu']>> {
  makeFolders(dirname(file));
  const session = new Session();
  session.connect();
  await session.post('Profiler.enable');
  await session.post('Profiler.start');
  return async () => {
    const { profile } = await session.post('Profiler.stop');
    session.disconnect();
    writeFileSync(file, JSON.stringify(profile));
    return { file, functions: sharesOf(profile) };
  };
}
