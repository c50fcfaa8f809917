// Bundles sucrase into the one module that calls it. The harness needs it to run benchmarks in
// TypeScript on Node.js 20, and as a dependency it would bring every user 17 packages.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const path = 'dist/harness/fork/typescript-source.js';
const { outputFiles, metafile } = await build({
  entryPoints: [path],
  outfile: path,
  write: false,
  metafile: true,
  bundle: true,
  platform: 'node',
  target: 'node20',
  logLevel: 'warning',
});

const folders = Object.keys(metafile.inputs).flatMap(
  (input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? [],
);
const notices = [...new Set(folders)].map((folder) => {
  const licence = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  const name = folder.split('node_modules/').at(-1);
  return `/*! This file includes ${name}.\n\n${readFileSync(`${folder}/${licence}`, 'utf8').trim()}\n*/\n`;
});
writeFileSync(path, [outputFiles[0].text, ...notices].join('\n'));
