// node benchmarks/history.mjs [TAGS...]
// Writes a month of history on a manual clock, by default for 200 tags and for 2,000, and then asks
// the dashboard's questions of it in a fresh process. It fails if an answer is wrong.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const require = createRequire(import.meta.url);
const { Distribution } = require('../dist/aggregate/distribution.js');
const { systemClock } = require('../dist/host/clock.js');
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
  history.close();
}

function slowEntry(time, tag, table) {
  const causes = [{ kind: 'query', name: `select * from table${table} where id = ?`, ms: 900 }];
  return { time, logger: 'http', percentile: 99, tag, message: '', durationMs: 900, causes };
}

const cpuMs = (usage = process.threadCpuUsage?.() ?? process.cpuUsage()) =>
  (usage.user + usage.system) / 1000;

/** The hold is CPU time between two turns of the loop, so that other programs do not lengthen it. */
async function measure(question, ask) {
  const [startedAt, startCpuMs] = [performance.now(), cpuMs()];
  let [turnAt, longestHoldMs, rssBytes, asking] = [startCpuMs, 0, 0, true];
  const turn = () => {
    longestHoldMs = Math.max(longestHoldMs, cpuMs() - turnAt);
    rssBytes = Math.max(rssBytes, process.memoryUsage.rss());
    turnAt = cpuMs();
    if (asking) setImmediate(turn);
  };
  setImmediate(turn);
  const answer = await ask();
  asking = false;
  turn();
  return {
    question,
    answer,
    wallMs: Math.round(performance.now() - startedAt),
    cpuMs: Math.round(cpuMs() - startCpuMs),
    longestHoldMs: Number(longestHoldMs.toFixed(1)),
    rssMB: Math.round(rssBytes / 1e6),
  };
}

async function askAll(folder, tagCount, end) {
  const history = new History('http', systemClock, settingsOf(folder, tagCount), owner);
  const last = (ms) => ({ from: end - ms, to: end });
  const table = (ms) => async () => {
    const { tags } = await history.summary(last(ms));
    const timings = [...tags.values()].reduce((sum, { count }) => sum + count, 0);
    if (timings !== (tagCount * ms) / TIMING_EVERY_MS) throw new Error(`${timings} timings`);
    return `${timings} timings`;
  };
  const chart = (ms, tags) => async () => {
    let points = 0;
    for await (const _ of history.steps(last(ms), { points: 200, tags })) points++;
    return `${points} points`;
  };
  const questions = {
    'opening the folder': async () => (await history.extent()) && 'open',
    'table of 30 days': table(30 * DAY),
    'table of 2 days and 7 hours': table(2 * DAY + 7 * HOUR),
    'table of 47 minutes': table(47 * 60_000),
    'overall chart of 30 days': chart(30 * DAY, []),
    "one tag's chart of 30 days": chart(30 * DAY, ['GET /api/route7 200']),
    "one tag's chart of a day": chart(DAY, ['GET /api/route7 200']),
    "every tag's chart of 30 days": chart(30 * DAY, 'all'),
    'findings of 30 days': async () =>
      `${(await history.findings(last(30 * DAY))).toJSON().findings.length} findings`,
    'search of all entries': async () =>
      `${(await history.slowEntries(last(30 * DAY), { where: () => false })).length} found`,
  };
  const rows = [];
  for (const [question, ask] of Object.entries(questions)) rows.push(await measure(question, ask));
  console.table(rows);
  history.close();
}

const [first, ...rest] = process.argv.slice(2);
if (first === '--ask') {
  await askAll(rest[0], Number(rest[1]), Number(rest[2]));
} else {
  for (const tags of first ? [first, ...rest].map(Number) : [200, 2000]) {
    const folder = mkdtempSync(join(tmpdir(), 's4j-'));
    const end = Math.floor(Date.now() / DAY) * DAY;
    try {
      write(folder, tags, end);
      const sizes = readdirSync(folder).map((name) => statSync(join(folder, name)).size);
      const megabytes = Math.round(sizes.reduce((sum, size) => sum + size, 0) / 1e6);
      console.log(
        `${tags} tags: ${sizes.length} files, ${megabytes} MB of a maxSize of ${tags} MB`,
      );
      const args = [import.meta.filename, '--ask', folder, tags, end].map(String);
      execFileSync(process.execPath, args, { stdio: 'inherit' });
    } finally {
      rmSync(folder, { recursive: true });
    }
  }
}
