import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { filterOf } from '../../src/report/render';
import { folderWith } from '../support/folders';

// The built module, since it loads others with require().
export const { readFiles } = await import('../../dist/read/read-files.js');

export const fixture = (name) =>
  readFileSync(join(import.meta.dirname, '../store/fixtures', name), 'utf8');

/** Reads one or more files with these contents, as `speed4j report` does. */
export async function read(contents, options = {}) {
  const files = Object.fromEntries([contents].flat().map((content, at) => [`f${at}`, content]));
  const folder = folderWith(files);
  const paths = Object.keys(files).map((name) => join(folder, name));
  const reading = await readFiles(paths, { percentiles: [50], filter: filterOf({}), ...options });
  const [snapshot] = reading.snapshots;
  const counts = Object.fromEntries(snapshot.tags.map(({ tag, count }) => [tag, count]));
  return { ...reading, snapshot, counts, notes: reading.notes.join('\n').replaceAll(folder, '') };
}
