// npm run bench [-- --rounds N] [--write] [--only PATTERN]
//   --write also puts the figures into docs/performance.md and the README.
//   --only prints the raw results of the cases in measure.mjs whose names match.
import { readFileSync, writeFileSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { measureFastify } from './fastify/run.mjs';
import { figuresOf, tableText } from './figures.mjs';
import { measure } from './measure.mjs';

const PEER_PACKAGES = [
  'prom-client',
  '@platformatic/prom-client',
  '@opentelemetry/sdk-metrics',
  'hdr-histogram-js',
  'fastify-metrics',
];

const { values } = parseArgs({
  options: {
    rounds: { type: 'string', default: '9' },
    write: { type: 'boolean' },
    only: { type: 'string' },
  },
});
const rounds = Number(values.rounds);
const inRoot = (path) => new URL(`../${path}`, import.meta.url);

function machine() {
  const versionOf = (name) =>
    `${name} ${JSON.parse(readFileSync(inRoot(`node_modules/${name}/package.json`))).version}`;
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  return [
    `Node.js ${process.versions.node} on ${process.platform} ${process.arch}, ${cpus().length} cores of ${cpus()[0].model.trim()}, ${memory}. Medians of ${rounds} rounds.`,
    `Peers: ${PEER_PACKAGES.map(versionOf).join(', ')}.`,
  ].join('\n');
}

function fillIn(path, text) {
  const marked = /(<!-- figures -->\n).*(<!-- end of figures -->)/s;
  const page = readFileSync(inRoot(path), 'utf8');
  writeFileSync(
    inRoot(path),
    page.replace(marked, (_, from, to) => `${from}${text}\n${to}`),
  );
}

if (values.only) {
  const rounded = (_, value) => (typeof value === 'number' ? Number(value.toPrecision(4)) : value);
  for (const [name, each] of Object.entries(measure(rounds, new RegExp(values.only)))) {
    console.log(name, JSON.stringify(each, rounded));
  }
} else {
  const results = measure(rounds);
  console.error('Fastify');
  const { tables, headlines } = figuresOf(results, await measureFastify());
  const sections = Object.entries(tables).map(
    ([title, rows]) => `## ${title}\n\n${tableText(rows)}`,
  );
  const text = [machine(), ...sections].join('\n\n');
  console.log(text);
  if (values.write) {
    fillIn('docs/performance.md', text);
    fillIn('README.md', headlines.map((line) => `- ${line}`).join('\n'));
  }
}
