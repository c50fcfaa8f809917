// npm run soak [-- --minutes 10] [--workers 0] [--stacks]
// Load with churning tags, scrapes, reloads and admin changes. With workers, one is replaced every
// few seconds. It fails unless memory stays flat and the final count equals the requests sent.
// With --stacks the load is light, and the event loop is held several times a second. Resident memory
// must then stay flat too, and the slow log must still name the functions at the end.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { Agent, get } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';

const { values } = parseArgs({
  options: {
    minutes: { type: 'string', default: '10' },
    workers: { type: 'string', default: '0' },
    stacks: { type: 'boolean', default: false },
  },
});
const workers = Number(values.workers);
const durationMs = Number(values.minutes) * 60_000;
const { stacks } = values;
const REQUESTS_IN_FLIGHT = stacks ? 1 : 8;
const folder = mkdtempSync(join(tmpdir(), 'speed4j-soak-'));

function saveConfig(turn) {
  const config = {
    server: { port: 0 },
    loggers: {
      http: {
        period: `${1 + (turn % 3)}s`,
        percentiles: turn % 2 ? [50, 99] : [95],
        format: 'json',
        output: 'periods.log',
        maxTags: 500,
        idleExpiry: '5s',
        slowLog: { output: 'slow.log', format: 'json', ...(stacks && { stacks, alwaysMs: 30 }) },
      },
    },
  };
  writeFileSync(join(folder, 'next'), JSON.stringify(config));
  renameSync(join(folder, 'next'), join(folder, 'speed4j.yaml'));
}

saveConfig(0);
const service = fork(new URL('soak-service.mjs', import.meta.url), [values.workers], {
  cwd: folder,
  execArgv: ['--expose-gc'],
  stdio: ['ignore', 'inherit', 'pipe', 'ipc'],
});
let stderr = '';
service.stderr.on('data', (text) => {
  stderr += text;
});
service.once('exit', (code, signal) => {
  if (code === 0) return;
  console.log(`The service ended with ${signal ?? code}.\n${stderr.slice(-2000)}`);
  process.exit(1);
});
const ask = async (order) => {
  service.send(order);
  return (await once(service, 'message'))[0];
};
const [{ port, url }] = await once(service, 'message');

const start = Date.now();
const done = { requests: 0, scrapes: 0, reloads: 0, changes: 0, restarts: 0, unanswered: 0 };
const memory = [];
const agent = new Agent({ keepAlive: workers === 0 });

async function every(ms, name, action) {
  while (Date.now() - start < durationMs) {
    await action().then(
      () => done[name]++,
      () => done.unanswered++,
    );
    await sleep(ms);
  }
}

function anyPath() {
  // A few steady tags, and a window of others that moves on by 60 each second.
  const moving = Math.floor((Date.now() - start) * 0.06 + Math.random() * 200);
  return `/${Math.random() < 0.5 ? `steady/${moving % 10}` : `moving/${moving}`}`;
}

async function request(path = anyPath()) {
  const [response] = await once(get({ host: '127.0.0.1', port, path, agent }), 'response');
  await once(response.resume(), 'end');
}

const fetchAll = async (path, options) => (await fetch(url + path, options)).text();
await Promise.all([
  ...Array.from({ length: REQUESTS_IN_FLIGHT }, () =>
    every(workers || stacks ? 20 : 2, 'requests', request),
  ),
  stacks && every(250, 'requests', () => request('/hold')),
  every(stacks ? 5000 : 1000, 'scrapes', () => fetchAll('/metrics')),
  every(7000, 'reloads', async () => saveConfig(done.reloads + 1)),
  every(3000, 'changes', () => {
    const body = JSON.stringify({ slowLog: { percentile: done.changes % 2 ? 90 : 99.9 } });
    return fetchAll('/admin/loggers/http', { method: 'PATCH', body });
  }),
  workers > 0 && every(3000, 'restarts', () => ask('restart')),
  workers === 0 && every(durationMs / 20, 'samples', async () => memory.push(await ask('memory'))),
]);
agent.destroy();
service.send('end');
await once(service, 'exit');

const counted = readFileSync(join(folder, 'periods.log'), 'utf8')
  .trim()
  .split('\n')
  .flatMap((line) => JSON.parse(line).tags)
  .reduce((sum, { count }) => sum + count, 0);
const holds = readFileSync(join(folder, 'slow.log'), 'utf8')
  .split('\n')
  .filter((line) => line.includes('"tag":"/hold"'));
rmSync(folder, { recursive: true });

const { samples: _, ...totals } = done;
console.log(totals);
console.log(`${done.requests} requests were answered, and the periods count ${counted}.`);
const checks = [counted === done.requests];
if (memory.length > 0) checks.push(isFlat('Heap and buffers', 'heap'));
if (memory.length > 0 && stacks) checks.push(isFlat('Resident', 'rss'));
if (stacks) checks.push(areNamed('all', holds), areNamed('the last 100', holds.slice(-100)));
process.exitCode = checks.every(Boolean) ? 0 : 1;

function isFlat(title, key) {
  const mb = memory.map((reading) => reading[key] / 1e6);
  const mean = (part) => part.reduce((sum, each) => sum + each, 0) / part.length;
  const growth = mean(mb.slice(-5)) / mean(mb.slice(5, 10)) - 1;
  console.log(`${title}, MB: ${mb.map((each) => each.toFixed(1)).join(' ')}`);
  console.log(`From the second quarter to the last: ${(growth * 100).toFixed(1)}%`);
  return growth < 0.1;
}

function areNamed(title, lines) {
  const named = lines.filter((line) => /"name":"hold(Asleep|InLoop|InNewCode)"/.test(line)).length;
  console.log(`Of ${title} holds, ${named} of ${lines.length} name their function.`);
  return named > lines.length / 2;
}
