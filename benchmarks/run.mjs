// npm run bench [-- --rounds N] [--write] [--only PATTERN]
//   --write also puts the figures for this major version of Node.js into docs/performance.md and the README.
//   --only runs the parts in app/run.mjs and the cases in measure.mjs whose names match.
import { readFileSync, writeFileSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { APP_FIGURES } from './app/figures.mjs';
import { APP_PARTS } from './app/run.mjs';
import { measureFastify } from './fastify/run.mjs';
import { figuresOf } from './figures.mjs';
import { measure } from './measure.mjs';
import { tableText } from './tables.mjs';

const PEER_PACKAGES = {
  '.': [
    'prom-client',
    '@platformatic/prom-client',
    '@opentelemetry/sdk-metrics',
    'hdr-histogram-js',
    'fastify-metrics',
  ],
  'benchmarks/peers': ['@prometheus-io/client', '@opentelemetry/sdk-trace-node'],
};

const { values } = parseArgs({
  options: {
    rounds: { type: 'string', default: '7' },
    write: { type: 'boolean' },
    only: { type: 'string' },
  },
});
const rounds = Number(values.rounds);
const only = new RegExp(values.only ?? '.');
const inRoot = (path) => new URL(`../${path}`, import.meta.url);

function machine() {
  const peers = Object.entries(PEER_PACKAGES).flatMap(([folder, names]) =>
    names.map((name) => {
      const manifest = readFileSync(inRoot(`${folder}/node_modules/${name}/package.json`));
      return `${name} ${JSON.parse(manifest).version}`;
    }),
  );
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  return [
    `Node.js ${process.versions.node} on ${process.platform} ${process.arch}, ${cpus().length} cores of ${cpus()[0].model.trim()}, ${memory}, ${rounds} rounds.`,
    `Peers: ${peers.join(', ')}.`,
  ].join('\n');
}

/** Replaces the text between the page's marks for this version of Node.js, if it has such marks. */
function fillIn(path, text) {
  const major = Number.parseInt(process.versions.node, 10);
  const marked = new RegExp(`(<!-- figures on ${major} -->\\n).*?(<!-- end of figures -->)`, 's');
  const page = readFileSync(inRoot(path), 'utf8');
  writeFileSync(
    inRoot(path),
    page.replace(marked, (_, from, to) => `${from}${text}\n${to}`),
  );
}

const results = measure(rounds, only);
const parts = [];
for (const [name, run] of Object.entries(APP_PARTS)) {
  if (!only.test(name)) continue;
  console.error(`The reference app: ${name}`);
  parts.push(APP_FIGURES[name](await run(rounds), results));
}
if (values.only) {
  const rounded = (_, value) => (typeof value === 'number' ? Number(value.toPrecision(4)) : value);
  for (const [name, each] of Object.entries(results)) {
    console.log(name, JSON.stringify(each, rounded));
  }
} else {
  console.error('Fastify');
  parts.push(figuresOf(results, await measureFastify()));
}

const tables = parts.flatMap((part) => Object.entries(part.tables));
const sections = tables.map(([title, rows]) => `### ${title}\n\n${tableText(rows)}`);
const text = [machine(), ...sections].join('\n\n');
const targets = [['Work', 'Target', 'Measured', 'Met'], ...parts.flatMap((part) => part.targets)];
if (parts.length > 0) console.log(`${text}\n\n### Targets\n\n${tableText(targets)}`);
if (values.write && !values.only) {
  const headlines = parts.flatMap((part) => part.headlines ?? []);
  fillIn('docs/performance.md', text);
  fillIn('README.md', headlines.map((line) => `- ${line}`).join('\n'));
}
