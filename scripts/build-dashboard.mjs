// Bundles src/dashboard into one module of strings. A module, unlike files that are read at run
// time, follows the agent into a user's own bundle.
import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const read = (path) => readFileSync(path, 'utf8');

const notice = `/*! This file includes uPlot.\n\n${read('node_modules/uplot/LICENSE').trim()}\n*/`;
const { outputFiles } = await build({
  entryPoints: ['src/dashboard/main.ts', 'src/dashboard/styles/main.css'],
  outdir: 'dist',
  write: false,
  bundle: true,
  minify: true,
  target: ['chrome111', 'firefox115', 'safari16.4'],
  banner: { js: notice, css: notice },
  logLevel: 'warning',
});
const bundled = (ending) => outputFiles.find(({ path }) => path.endsWith(ending)).text;

function file(type, text) {
  const etag = `"${createHash('sha256').update(text).digest('base64url').slice(0, 20)}"`;
  return { type, etag, text };
}

const files = {
  '/': file('text/html', read('src/dashboard/index.html')),
  '/dashboard.js': file('text/javascript', bundled('.js')),
  '/dashboard.css': file('text/css', bundled('.css')),
  '/dashboard.svg': file('image/svg+xml', read('src/dashboard/icon.svg')),
};
mkdirSync('dist/server/dashboard', { recursive: true });
writeFileSync(
  'dist/server/dashboard/files.js',
  `'use strict';\nmodule.exports = ${JSON.stringify(files, null, 2)};\n`,
);
