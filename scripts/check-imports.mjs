// Fails when a folder of src imports from its own row or a row below it, or when files import
// each other in a circle. Imports of types and late `require` calls count too.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, normalize, sep } from 'node:path';

const ENTRY_POINTS = '.';
const ROWS = [
  ['host', 'text'],
  ['record'],
  ['aggregate'],
  ['config'],
  ['explain', 'stacks'],
  ['slowlog', 'output', 'report', 'export', 'tools'],
  ['store'],
  ['server', 'read'],
  ['logger', 'dashboard'],
  ['merge'],
  ['agent'],
  ['instrument', 'harness'],
  ['cli'],
  [ENTRY_POINTS],
];
const RELATIVE_IMPORT = /(?:from|import|require)\s*\(?\s*'(\.[^']*)'/g;

const root = process.argv[2] ?? 'src';
const folderOf = (path) => (path.includes(sep) ? path.split(sep)[0] : ENTRY_POINTS);
const rowOf = (folder) => ROWS.findIndex((row) => row.includes(folder));

const faults = [];
const importsOf = new Map();
for (const file of readdirSync(root, { recursive: true }).filter((name) => name.endsWith('.ts'))) {
  const from = folderOf(file);
  if (rowOf(from) < 0) faults.push(`${file}: the folder ${from} has no row`);
  importsOf.set(file, new Set());
  for (const [, path] of readFileSync(join(root, file), 'utf8').matchAll(RELATIVE_IMPORT)) {
    const target = normalize(join(dirname(file), path));
    const to = folderOf(target);
    importsOf.get(file).add(target.replace(/\.js$/, '.ts'));
    if (to !== from && to !== '..' && rowOf(to) >= rowOf(from)) {
      faults.push(`${file}: ${from} may not import ${path}`);
    }
  }
}

const visited = new Set();
function findCycles(file, trail) {
  if (trail.includes(file)) {
    faults.push(`import cycle: ${[...trail.slice(trail.indexOf(file)), file].join(' -> ')}`);
  } else if (!visited.has(file)) {
    visited.add(file);
    for (const next of importsOf.get(file) ?? []) findCycles(next, [...trail, file]);
  }
}
for (const file of [...importsOf.keys()].sort()) findCycles(file, []);

for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
