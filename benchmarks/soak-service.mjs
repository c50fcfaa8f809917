// The service that soak.mjs puts under load: one process, or a cluster of this many workers.
import cluster from 'node:cluster';
import { once } from 'node:events';
import { createServer } from 'node:http';

const workers = Number(process.argv[2]);

const HOLD_MS = 60;

function holdAsleep() {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, HOLD_MS);
}

function holdInLoop() {
  for (const end = Date.now() + HOLD_MS; Date.now() < end; );
}

/** The profiler keeps a record of each function, which must go when the function does. */
function holdInNewCode() {
  const source = `return function made${Math.random().toString(36).slice(2)}(hold) { hold(); }`;
  new Function(source)()(
    Atomics.wait.bind(null, new Int32Array(new SharedArrayBuffer(4)), 0, 0, HOLD_MS),
  );
}

const HOLDS = [holdAsleep, holdInNewCode, holdInLoop, holdInNewCode];
let holds = 0;

async function serve() {
  const { StopWatchFactory } = await import('speed4j');
  const factory = StopWatchFactory.getInstance('http');
  const server = createServer((request, response) => {
    const sw = factory.getStopWatch();
    setImmediate(() => {
      if (request.url === '/hold') sw.run(HOLDS[holds++ % HOLDS.length]);
      sw.stop(request.url, () => `from ${request.socket.remotePort}`);
      response.end('ok');
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  process.on('message', (order) => {
    if (order === 'end') process.exit();
    globalThis.gc();
    const { heapUsed, arrayBuffers, rss } = process.memoryUsage();
    process.send({ heap: heapUsed + arrayBuffers, rss });
  });
  process.send({ port: server.address().port, url: await StopWatchFactory.serverUrl() });
}

async function supervise() {
  const start = async () => (await once(cluster.fork(), 'message'))[0];
  const stop = (worker) => once(worker.disconnect(), 'exit');
  const [addresses] = await Promise.all(Array.from({ length: workers }, start));
  process.on('message', async (order) => {
    const running = Object.values(cluster.workers);
    if (order === 'end') {
      await Promise.all(running.map(stop));
      process.exit();
    }
    await start();
    await stop(running[0]);
    process.send('restarted');
  });
  process.send(addresses);
}

await (workers > 0 && cluster.isPrimary ? supervise() : serve());
