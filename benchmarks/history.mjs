// node benchmarks/history.mjs [TAGS...]
// Writes a month of history on a manual clock, by default for 200 tags and for 2,000, and then asks
// the routes of a fresh process about it. It fails if an answer is wrong.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const require = createRequire(import.meta.url);
const { Distribution } = require('../dist/aggregate/distribution.js');
const { ManualClock } = require('../dist/host/manual-clock.js');
const { finish } = require('../dist/host/work-queue.js');
const { History } = require('../dist/store/history/history.js');

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const SHAPES = 16;
/** Each tag has a timing every two seconds: at 200 tags, a hundred requests a second. */
const TIMING_EVERY_MS = 2000;
const owner = { takeover: false, onLoss: () => (process.exitCode = 1) };
const settingsOf = (folder, tags) => ({ folder, maxSize: tags * 1e6, keep: { ms: 31 * DAY } });

let seed = 1;
const random = () => {
  seed = (seed * 48_271) % 2_147_483_647;
  return seed / 2_147_483_647;
};

/** Log-normal timings, whose 99th percentile is ten times their median. */
function timingsOf(shape, lengthMs) {
  const timings = new Distribution();
  for (let left = lengthMs / TIMING_EVERY_MS; left > 0; left--) {
    const normal = Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
    timings.addMany(1.4 ** shape * Math.exp(normal), 1);
  }
  return timings;
}

/**
 * To save time, periods grow longer with their age: 30 s in the last two hours, 5 minutes in the day
 * before, an hour in the week before, and then a day. That leaves the same roll-ups as 30 s throughout.
 */
function periodLength(ageMs) {
  if (ageMs <= 2 * HOUR) return 30_000;
  return ageMs <= DAY ? 300_000 : ageMs <= 7 * DAY ? HOUR : DAY;
}

function write(folder, tagCount, end) {
  const clock = new ManualClock(end - 30 * DAY);
  const history = new History('http', clock, settingsOf(folder, tagCount), owner);
  const tags = Array.from({ length: tagCount }, (_, at) => ({ tag: `GET /api/route${at} 200` }));
  const process = { loopUse: 0.3, gcShare: 0.01, rssBytes: 2e8, heapBytes: 1e8 };
  for (let start = end - 30 * DAY; start < end; ) {
    const lengthMs = periodLength(end - start);
    const shapes = Array.from({ length: SHAPES }, (_, shape) => timingsOf(shape, lengthMs));
    const snapshot = { logger: 'http', start, end: start + lengthMs, tags };
    const distributions = tags.map((_, at) => shapes[at % SHAPES]);
    finish(history.addPeriod({ snapshot, distributions, process }));
    history.addSlow(tags.slice(0, 20).map(({ tag }, at) => slowEntry(start, tag, at)));
    clock.advance(lengthMs);
    start += lengthMs;
  }
  // The last day is rolled up a minute after its end.
  clock.advance(120_000);
  history.close();
}

function slowEntry(time, tag, table) {
  const causes = [{ kind: 'query', name: `select * from table${table} where id = ?`, ms: 900 }];
  return { time, logger: 'http', percentile: 99, tag, message: '', durationMs: 900, causes };
}

const cpuMs = (usage = process.threadCpuUsage?.() ?? process.cpuUsage()) =>
  (usage.user + usage.system) / 1000;

/** The app. A hold is CPU time between two turns of its loop, so that other programs do not lengthen it. */
async function serve() {
  const { StopWatchFactory } = require('../dist/index.js');
  StopWatchFactory.getInstance('http');
  let figures;
  let turnAt;
  const turn = () => {
    if (!figures) return;
    figures.longestHoldMs = Math.max(figures.longestHoldMs, cpuMs() - turnAt);
    turnAt = cpuMs();
    setImmediate(turn);
  };
  process.on('message', (order) => {
    const peakRssMB = Math.round(process.resourceUsage().maxRSS / 1000);
    const longestHoldMs = Number(figures?.longestHoldMs.toFixed(1));
    process.send({ cpuMs: Math.round(cpuMs() - figures?.startMs), longestHoldMs, peakRssMB });
    figures = order === 'start' ? { longestHoldMs: 0, startMs: cpuMs() } : undefined;
    turnAt = cpuMs();
    turn();
  });
  process.send(await StopWatchFactory.serverUrl());
}

async function askAll(folder, tagCount, end) {
  const config = join(folder, 'speed4j.yaml');
  const history = { folder, maxSize: `${tagCount}MB`, keep: '32d' };
  writeFileSync(config, JSON.stringify({ server: { port: 0 }, history, loggers: { http: {} } }));
  const env = { ...process.env, SPEED4J_CONFIG: config };
  const app = fork(import.meta.filename, ['--serve'], { env });
  const tell = async (order) => {
    if (order) app.send(order);
    return (await once(app, 'message'))[0];
  };
  const url = await tell();
  const iso = (time) => new Date(time).toISOString();
  const last = (ms) => `from=${iso(end - ms)}&to=${iso(end)}`;
  const shown = (ms) => `range=${iso(end - ms)}..${iso(end)}`;
  const report = (ms) => [
    `report?format=json&${last(ms)}`,
    ({ tags }) =>
      tags.reduce((sum, tag) => sum + tag.count, 0) === (tagCount * ms) / TIMING_EVERY_MS,
  ];
  const hasRows = ({ rows }) => rows.length === 50;
  const questions = {
    'settings, which loads the routes': ['', ({ name }) => name === 'http'],
    'report of 30 days': report(30 * DAY),
    'report of 2 days and 7 hours': report(2 * DAY + 7 * HOUR),
    'report of 47 minutes': report(47 * 60_000),
    'findings of 30 days': [`findings?${last(30 * DAY)}`, (a) => a.findings.length === 20],
    'slow entries of 30 days': [`slow?${last(30 * DAY)}`, (a) => a.entries.length === 1000],
    'cards of 30 days': [`dashboard/findings?${shown(30 * DAY)}`, (a) => a.cards.length === 20],
    'timeline of 30 days': [`dashboard/timeline?${shown(30 * DAY)}`, (a) => a.points.length >= 30],
    'table of 30 days, with trends': [`dashboard/table?${shown(30 * DAY)}`, hasRows],
    'table of a day, with trends': [`dashboard/table?${shown(DAY)}`, hasRows],
    "one tag's chart of 30 days": [
      `dashboard/tag?tag=GET /api/route7 200&${shown(30 * DAY)}`,
      ({ distribution }) => distribution.count === (30 * DAY) / TIMING_EVERY_MS,
    ],
  };
  const rows = [];
  try {
    for (const [question, [path, isRight]] of Object.entries(questions)) {
      await tell('start');
      const startedAt = performance.now();
      const answer = await (await fetch(`${url}/admin/loggers/http${path && '/'}${path}`)).json();
      const wallMs = Math.round(performance.now() - startedAt);
      rows.push({ question, wallMs, ...(await tell('stop')) });
      if (!isRight(answer)) throw new Error(`wrong answer for the ${question}`);
    }
  } finally {
    app.kill();
    await once(app, 'exit');
  }
  console.table(rows);
}

const args = process.argv.slice(2);
if (args[0] === '--serve') {
  await serve();
} else {
  for (const tags of args.length > 0 ? args.map(Number) : [200, 2000]) {
    const folder = mkdtempSync(join(tmpdir(), 's4j-'));
    const end = Math.floor(Date.now() / DAY) * DAY;
    try {
      write(folder, tags, end);
      const sizes = readdirSync(folder).map((name) => statSync(join(folder, name)).size);
      const megabytes = Math.round(sizes.reduce((sum, size) => sum + size, 0) / 1e6);
      console.log(
        `${tags} tags: ${sizes.length} files, ${megabytes} MB of a maxSize of ${tags} MB`,
      );
      await askAll(folder, tags, end);
    } finally {
      rmSync(folder, { recursive: true });
    }
  }
}
