// Runs every case in a process of its own, interleaved and repeated.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const ONE = fileURLToPath(new URL('one.mjs', import.meta.url));

export const TAG_COUNTS = [1000, 10_000, 100_000];
export const TIMING_COUNTS = [1e6, 1e7, 1e8];

const COSTS = [
  'floor',
  'hrtime',
  'speed4j',
  'merged',
  'spread',
  'disabled',
  'allSlow',
  'record',
  'promHistogram',
  'promHistogramBound',
  'promSummary',
  'promSummaryBound',
  'platformatic',
  'platformaticBound',
  // @prometheus-io/client needs Node.js 22.
  ...(Number.parseInt(process.versions.node, 10) >= 22 ? ['successor', 'successorBound'] : []),
  'otel',
  'hdr',
  'hdrWasm',
  'promObserve',
  'promObserveBound',
];

const REPEATED = {
  ...Object.fromEntries(COSTS.map((name) => [name, ['timing', 'cost', name]])),
  scrape: ['scrape', 'ours', 10_000],
  promScrape: ['scrape', 'promClient', 10_000],
  plainScrape: ['scrape', 'ours', 10_000, false],
  promPlainScrape: ['scrape', 'promClient', 10_000, false],
  load: ['load', 'ours'],
  promLoad: ['load', 'promClient'],
};

// Memory hardly varies, and the growth only needs its order of magnitude.
const ONCE = {
  garbage: ['timing', 'garbage'],
  busyTag: ['memory', 'busyTags', 1000, 2000],
  tagSeenOnce: ['memory', 'tagsSeenOnce'],
  promSummaryTag: ['memory', 'promSummaryTags'],
  byTimings: ['memory', 'byTimings', TIMING_COUNTS],
  ...Object.fromEntries(
    TAG_COUNTS.flatMap((count) => [
      [`memory${count}`, ['memory', 'busyTags', count, 20]],
      [`scrape${count}`, ['scrape', 'ours', count]],
    ]),
  ),
};

function run([file, name, ...args]) {
  // Garbage can only be counted while no collection takes it away.
  const flags = ['--expose-gc', ...(name === 'garbage' ? ['--min-semi-space-size=64'] : [])];
  const given = args.map((arg) => JSON.stringify(arg));
  const output = execFileSync(process.execPath, [...flags, ONE, file, name, ...given], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  return JSON.parse(output);
}

/** By case, the result of each round. `only` is a pattern of the cases to run. */
export function measure(rounds, only = /./) {
  const results = {};
  const runAll = (cases, label, reversed) => {
    const entries = Object.entries(cases).filter(([name]) => only.test(name));
    if (entries.length > 0) console.error(label);
    for (const [name, call] of reversed ? entries.toReversed() : entries) {
      results[name] = [...(results[name] ?? []), run(call)];
    }
  };
  for (let round = 1; round <= rounds; round++) {
    runAll(REPEATED, `Round ${round} of ${rounds}`, round % 2 === 0);
  }
  runAll(ONCE, 'Memory and growth', false);
  return results;
}
