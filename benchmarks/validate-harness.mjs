// Checks speed4j/bench against work whose cost is known, beside tinybench and mitata.
// Run it on a quiet machine, after `npm run build`: node benchmarks/validate-harness.mjs
import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';
import { benchmark, compareScores, runBenchmarks } from 'speed4j/bench';
import { alignColumns } from '../dist/text/columns.js';

const FILE = fileURLToPath(import.meta.url);
const WAIT_US = 50;
const WAIT_NS = BigInt(WAIT_US * 1000);
const RUNS = 10;
const SAME = 'no clear difference';
const RIVALS = ['tinybench', 'mitata'];

/** Spinning on performance.now() would allocate, and the collections would lengthen the wait. */
function busyWait() {
  const endNs = process.hrtime.bigint() + WAIT_NS;
  while (process.hrtime.bigint() < endNs);
}

/** Each step needs the one before it, so the time is proportional to their number. */
function scramble(steps) {
  let x = steps;
  for (let step = 0; step < steps; step++) x = Math.imul(x ^ (x >>> 15), 0x2c1b3c6d) + step;
  return x;
}

const WORK = {
  wait: busyWait,
  first: () => scramble(1000),
  twin: () => scramble(1000),
  more: () => scramble(1200),
  empty: () => {},
};
for (const [name, work] of Object.entries(WORK)) benchmark(name, work);

/** Measures as each rival is meant to be used: all in one process, in the given order. */
const MEASURE_RIVAL = {
  async tinybench(names) {
    const { Bench } = await import('tinybench');
    const bench = new Bench({ time: 250, warmupTime: 100 });
    for (const name of names) bench.add(name, WORK[name]);
    const tasks = await bench.run();
    return tasks.map(({ result }) => ({
      score: result.latency.mean * 1e6,
      error: result.latency.moe * 1e6,
    }));
  },
  async mitata(names) {
    const { measure, do_not_optimize: keep } = await import('mitata');
    const scores = [];
    for (const name of names) {
      const work = WORK[name];
      const kept = name === 'empty' ? work : () => keep(work());
      scores.push({ score: (await measure(kept, { min_cpu_time: 250e6 })).avg, error: 0 });
    }
    return scores;
  },
};

function rival(name, names) {
  const scores = JSON.parse(execFileSync(process.execPath, [FILE, name, ...names]));
  return scores.map((score) => ({ ...score, unit: 'ns/op' }));
}

async function ours(name, options) {
  const { results, failures } = await runBenchmarks({
    files: [FILE],
    include: `^${name}$`,
    timeUnit: 'ns',
    warmupIterations: 1,
    warmupTime: '200ms',
    time: '100ms',
    ...options,
  });
  if (failures.length > 0) throw new Error(failures[0].message);
  return results[0];
}

function report(title, rows, isMet) {
  console.log(`\n${title}`);
  for (const line of alignColumns(rows)) console.log(`  ${line}`);
  console.log(`  speed4j: ${isMet ? 'PASS' : 'FAIL'}`);
  if (!isMet) process.exitCode = 1;
}

const signed = (percent) => `${percent > 0 ? '+' : ''}${percent.toFixed(1)}%`;

async function checkBusyWait() {
  const timesNs = {};
  for (const mode of ['thrpt', 'avgt', 'sample']) {
    const { score } = await ours('wait', { mode, forks: 2, time: '200ms' });
    timesNs[`speed4j ${mode}`] = mode === 'thrpt' ? 1 / score : score;
  }
  // One cold call would measure the compiler, so a shot is a batch, after warm-up shots.
  const batch = { batchSize: 1000, operationsPerInvocation: 1000 };
  const shots = { mode: 'ss', forks: 2, warmupIterations: 4, iterations: 10, ...batch };
  timesNs['speed4j ss'] = (await ours('wait', shots)).score;
  const offBy = (ns) => (ns / 1000 / WAIT_US - 1) * 100;
  const isMet = Object.values(timesNs).every((ns) => Math.abs(offBy(ns)) <= 3);
  for (const name of RIVALS) timesNs[name] = rival(name, ['wait'])[0].score;
  const rows = Object.entries(timesNs).map(([name, ns]) => [
    name,
    (ns / 1000).toFixed(2),
    signed(offBy(ns)),
  ]);
  const title = `1. A busy wait of ${WAIT_US} µs measures within 3%`;
  report(title, [['', 'µs', 'Off by'], ...rows], isMet);
}

async function checkDifferences() {
  const found = Object.fromEntries(['speed4j', ...RIVALS].map((name) => [name, []]));
  for (let run = 0; run < RUNS; run++) {
    const order = run % 2 === 0 ? ['first', 'twin', 'more'] : ['more', 'twin', 'first'];
    const scores = { speed4j: [] };
    for (const name of order) scores.speed4j.push(await ours(name, { forks: 3 }));
    for (const name of RIVALS) scores[name] = rival(name, order);
    for (const [name, list] of Object.entries(scores)) {
      const [first, twin, more] = ['first', 'twin', 'more'].map((one) => list[order.indexOf(one)]);
      found[name].push({ twin: compareScores(first, twin), more: compareScores(first, more) });
    }
  }
  const count = (name, key, verdict) =>
    found[name].filter((run) => run[key].verdict === verdict).length;
  const range = (name, key) => {
    const changes = found[name].map((run) => run[key].timeChangePercent);
    return `${signed(Math.min(...changes))} to ${signed(Math.max(...changes))}`;
  };
  const rows = Object.keys(found).map((name) => [
    name,
    `${count(name, 'twin', SAME)}/${RUNS}`,
    range(name, 'twin'),
    `${count(name, 'more', 'slower')}/${RUNS}`,
    range(name, 'more'),
  ]);
  report(
    '2. Twins show no clear difference, and 20% more work is slower, each in 9 of 10 runs',
    [['', 'Twins alike', 'Twins differ by', 'Called slower', 'Slower by'], ...rows],
    count('speed4j', 'twin', SAME) >= 9 && count('speed4j', 'more', 'slower') >= 9,
  );
  console.log('  The order alternates. One rule judges all: over 2% apart, and outside the error');
  console.log('  that each tool gives. mitata gives none.');
}

async function checkEmpty() {
  const { score, warnings } = await ours('empty', { forks: 3 });
  const isWarned = warnings.some(({ kind }) => kind === 'empty');
  const rows = [
    ['', 'ns', 'Warning'],
    ['speed4j', score.toFixed(2), isWarned ? 'yes' : 'no'],
    ...RIVALS.map((name) => [name, rival(name, ['empty'])[0].score.toFixed(2), 'not checked']),
  ];
  report(
    '3. An empty benchmark costs under 2 ns, and gets the warning',
    rows,
    score < 2 && isWarned,
  );
}

const [rivalName, ...names] = process.argv.slice(2);
if (rivalName) {
  console.log(JSON.stringify(await MEASURE_RIVAL[rivalName](names)));
} else {
  // Forks load this file too, and stop at its first run, so nothing may be printed before that.
  await checkBusyWait();
  await checkDifferences();
  await checkEmpty();
  const machine = `${cpus().length} × ${cpus()[0]?.model}`;
  console.log(`\nNode.js ${process.versions.node}, ${machine}, ${Math.round(process.uptime())} s`);
}
