// Plants incidents in real apps on real databases, and prints what was planted against what the
// slow log names. It needs Linux, PostgreSQL, MariaDB and Redis.
//
//   npm run incidents -- [--verbose] [PART OF A NAME...]
import { randomBytes } from 'node:crypto';
import { loadavg } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { causeText } from '../../dist/explain/cause.js';
import { APPS } from './incidents.mjs';
import { startApp } from './running-app.mjs';
import { startWorld } from './world.mjs';

const WARM_UPS = 8;
const ROUNDS = 2;
const NEEDED_SHARE = 19 / 20;
const ENTRIES_WAIT_MS = 12_000;

const { values: flags, positionals: names } = parseArgs({
  options: { verbose: { type: 'boolean' } },
  allowPositionals: true,
});
const isChosen = ({ name }) => names.length === 0 || names.some((part) => name.includes(part));

/** Gives the trace ids of the watched requests, and when the trouble began and ended. */
async function play(incident, app, world) {
  const { route, n, prepare, rounds = ROUNDS } = incident;
  const { plant = ({ watched }) => watched(`${route}?n=${n}`) } = incident;
  if (prepare) await app.visit(prepare);
  for (let i = 0; route && i < WARM_UPS; i++) await app.visit(route);
  const ids = [];
  const watched = (path = route, pace = {}) => {
    ids.push(randomBytes(16).toString('hex'));
    return app.visit(path, { ...pace, id: ids.at(-1) });
  };
  const from = Date.now();
  for (let i = 0; i < rounds; i++, await sleep(100)) await plant({ app, world, watched });
  // What the incident has left running must not meet the next one.
  await sleep(300);
  return { incident, ids, from, to: Date.now() };
}

/** An incident is named rightly if all its watched requests are. A healthy app has none. */
function judge({ incident, ids, from, to }, entries) {
  const { cause: planted, guilty = [], running } = incident;
  // A request's outgoing calls have entries with its trace id too.
  const requests = entries.filter((entry) => / \//.test(entry.tag) && entry.running === running);
  const watched = ids.map((id) => requests.find(({ traceId }) => traceId === id));
  const isPlanted = (entry) =>
    entry && Object.entries(planted).every(([key, value]) => entry.causes[0][key] === value);
  const during = entries.filter(
    ({ time, causes }) => causes && Date.parse(time) >= from && Date.parse(time) < to,
  );
  const innocent = during.filter(
    ({ causes: [{ kind, name }] }) =>
      ['query', 'code', 'blocked'].includes(kind) &&
      ![undefined, planted?.name, ...guilty].includes(name),
  );
  const wrong = watched.filter((entry) => !isPlanted(entry));
  const shown = (wrong.length > 0 ? wrong : watched)[0];
  const named = planted
    ? shown && causeText(shown.causes[0])
    : `${during.length} slow entries, ${innocent.length} of them blamed on a statement or function`;
  return { isRight: wrong.length === 0, named, wrong, innocent, checked: during.length };
}

function print({ name, cause }, { isRight, named, wrong, innocent }) {
  const planted = cause ? Object.values(cause).filter(Boolean).join(' ') : 'nothing';
  console.log(`${isRight ? 'right' : 'WRONG'}  ${name}`);
  console.log(`       planted  ${planted}\n       named    ${named ?? 'no entry was written'}`);
  for (const { tag, causes } of innocent) {
    console.log(`       INNOCENT ${tag}: ${causeText(causes[0])}`);
  }
  for (const entry of flags.verbose ? [...wrong, ...innocent] : []) {
    console.log(entry?.causes.map((each) => `         ${causeText(each)}\n`).join(''));
  }
}

async function runApp(setup, world) {
  const incidents = setup.incidents.filter(isChosen);
  if (incidents.length === 0) return [];
  const app = await startApp(setup, world.env);
  const played = [];
  await sleep(1000);
  for (const incident of incidents) played.push(await play(incident, app, world));
  const lastId = played.at(-1).ids.at(-1);
  const isLogged = () => !lastId || app.entries().some(({ traceId }) => traceId === lastId);
  for (const end = Date.now() + ENTRIES_WAIT_MS; !isLogged() && Date.now() < end; )
    await sleep(200);
  const entries = await app.stop();
  return played.map((each) => {
    const verdict = judge(each, entries);
    print(each.incident, verdict);
    return verdict;
  });
}

// The exit hooks end the servers and the apps.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));
const world = await startWorld();
const verdicts = [];
for (const setup of APPS) verdicts.push(...(await runApp(setup, world)));
await world.stop();

const right = verdicts.filter(({ isRight }) => isRight).length;
const innocent = verdicts.flatMap((verdict) => verdict.innocent).length;
const checked = verdicts.reduce((sum, verdict) => sum + verdict.checked, 0);
console.log(`
The first cause was right in ${right} of ${verdicts.length} incidents.
${innocent} of ${checked} slow entries blamed an innocent statement or function.
Node.js ${process.versions.node}, ${Math.round(process.uptime())} s, load average ${loadavg()[0].toFixed(1)}.`);
process.exitCode = right > 0 && right >= verdicts.length * NEEDED_SHARE && innocent === 0 ? 0 : 1;
