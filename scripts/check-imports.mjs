// Fails when a folder of src imports from its own row or a row below it.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, normalize, sep } from 'node:path';

const ENTRY_POINTS = '.';
const ROWS = [
  ['host', 'text'],
  ['record'],
  ['aggregate'],
  ['config'],
  ['slowlog', 'report', 'export', 'merge'],
  ['server'],
  ['agent', 'dashboard'],
  ['instrument', 'harness'],
  ['cli'],
  [ENTRY_POINTS],
];
const RELATIVE_IMPORT = /(?:from|import|require)\s*\(?\s*'(\.[^']*)'/g;

const root = process.argv[2] ?? 'src';
const folderOf = (path) => (path.includes(sep) ? path.split(sep)[0] : ENTRY_POINTS);
const rowOf = (folder) => ROWS.findIndex((row) => row.includes(folder));

const faults = [];
for (const file of readdirSync(root, { recursive: true }).filter((name) => name.endsWith('.ts'))) {
  const from = folderOf(file);
  if (rowOf(from) < 0) faults.push(`${file}: the folder ${from} has no row`);
  for (const [, path] of readFileSync(join(root, file), 'utf8').matchAll(RELATIVE_IMPORT)) {
    const to = folderOf(normalize(join(dirname(file), path)));
    if (to !== from && to !== '..' && rowOf(to) >= rowOf(from)) {
      faults.push(`${file}: ${from} may not import ${path}`);
    }
  }
}
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
