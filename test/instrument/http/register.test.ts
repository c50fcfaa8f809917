import { expect, test } from 'vitest';
import { projectWith } from '../../support/folders';
import { freePort } from '../../support/ports';
import { runNode, start, startNode } from '../../support/processes';
import { abortAnswer, countsOf, TRACE_ID, TRACEPARENT, visit } from '../requests';

const CONFIG =
  'loggers: { http: { format: json, period: 24h, slowLog: { alwaysMs: 0, format: json, maxPerSecond: 1000 } } }';
const REGISTER = ['--import', 'speed4j/register', 'app.mjs'];
const LISTEN = `
  server.listen(0, '127.0.0.1', () => console.error('http://127.0.0.1:' + server.address().port));
  process.stdin.resume().on('end', () => server.close());`;

const project = (app, config = CONFIG) =>
  projectWith({ 'app.mjs': app, 'speed4j.yaml': config }, ['express', 'fastify']);

/** What a finished app has printed: the counts of all its periods, and its slow entries. */
function resultsOf({ stdout, code }) {
  expect(code).toBe(0);
  const lines = stdout
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
  return {
    counts: countsOf({ tags: lines.flatMap((line) => line.tags ?? []) }),
    entries: lines.filter((line) => 'durationMs' in line),
  };
}

/** Runs an app that makes a `server`, lets the test visit it, and gives its results. */
async function served(app, visits) {
  const run = startNode(REGISTER, { cwd: project(app + LISTEN) });
  const [url] = await run.printed(/http:\/\/[\d.:]+(?=\n)/);
  await visits(url);
  run.child.stdin.end();
  return { url, ...resultsOf(await run.ended) };
}

const EXPRESS = `
  import { createServer } from 'node:http';
  import express from 'express';
  const app = express().set('env', 'test');
  /* ours */
  const users = express.Router();
  users.get('/:id', (req, res) => res.send('user'));
  users.get('/:id/fail', () => { throw new Error('broken'); });
  users.get('/:id/endless', (req, res) => res.write('begun'));
  const server = createServer(app.use('/:org/users', users));`;

const FASTIFY = `
  import Fastify from 'fastify';
  const app = Fastify();
  /* ours */
  app.register(async (users) => {
    users.get('/:id', async () => 'user');
    users.get('/:id/fail', { onRequest: async () => { throw new Error('broken'); } }, () => {});
    users.get('/:id/endless', (request, reply) => void reply.hijack().raw.write('begun'));
  }, { prefix: '/:org/users' });
  const { server } = await app.ready();`;

test.each([
  ['an unchanged Express app', EXPRESS],
  ['an unchanged Fastify app', FASTIFY],
  [
    'an app with the middleware',
    EXPRESS.replace('/* ours */', "app.use((await import('speed4j/http')).timeRequests());"),
  ],
  [
    'an app with the plugin',
    FASTIFY.replace('/* ours */', "app.register(import('speed4j/fastify'));"),
  ],
])('times each request of %s once', async (_, app) => {
  const { counts, entries } = await served(app, async (url) => {
    await visit(`${url}/a/users/1?secret=1`, { headers: { traceparent: TRACEPARENT } });
    await abortAnswer(url, '/a/users/1/endless');
    for (const path of ['/b/users/2', '/a/users/1/fail', '/x', '/y']) await visit(url + path);
  });
  expect(counts).toEqual({
    'GET /:org/users/:id 200': 2,
    'GET /:org/users/:id/fail 500': 1,
    'GET /:org/users/:id/endless aborted': 1,
    'GET [unmatched] 404': 2,
  });
  expect(entries[0].traceId).toBe(TRACE_ID);
  expect(entries[0].message).toMatch(/^\/a\/users\/1( id=req-1)?$/);
});

test('times outgoing calls by host, as steps of the request that made them', async () => {
  const app = `
    import { createServer, get } from 'node:http';
    const server = createServer(async (req, res) => {
      const self = 'http://' + req.headers.host;
      if (req.url === '/fetch') await (await fetch(self + '/inner?secret=1')).text();
      if (req.url === '/get') await new Promise((resolve) => get(self + '/inner', (answer) => answer.resume().on('end', resolve)));
      res.end('done');
    });`;
  const { url, counts, entries } = await served(app, async (url) => {
    for (let round = 0; round < 3; round++) {
      await Promise.all(['/fetch', '/get'].map((path) => visit(url + path)));
    }
  });
  const tag = `GET ${url} 200`;
  expect(counts).toEqual({ 'GET /fetch 200': 3, 'GET /get 200': 3, 'GET /inner 200': 6, [tag]: 6 });
  const outer = entries.filter(({ message }) => message === '/fetch' || message === '/get');
  expect(outer.map(({ children }) => children?.map((step) => [step.tag, step.count]))).toEqual(
    Array(6).fill([[tag, 1]]),
  );
  expect(entries.find((entry) => entry.tag === tag).message).toBe(`${url}/inner`);
});

test('counts outgoing calls that fail or are given up, and bounds the hosts', async () => {
  const app = `
    import { once } from 'node:events';
    import { createServer, get } from 'node:http';
    const server = createServer((req, res) => {
      if (req.url === '/cut') req.socket.destroy();
      else if (req.url === '/endless') res.write('begun');
      else res.end();
    }).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const url = 'http://127.0.0.1:' + server.address().port;
    console.error(url);
    await fetch(url + '/cut').catch(() => {});
    await once(get(url + '/cut'), 'error');
    await (await fetch(url + '/endless')).body.cancel();
    const [answer] = await once(get(url + '/endless'), 'response');
    answer.destroy();
    for (let i = 0; i < 110; i++) {
      const lookup = (name, options, done) => done(null, [{ address: '127.0.0.1', family: 4 }]);
      const [each] = await once(get(url, { hostname: 'tenant' + i, lookup }), 'response');
      await once(each.resume(), 'end');
    }
    server.close();`;
  const ended = await runNode(REGISTER, { cwd: project(app) });
  const { counts } = resultsOf(ended);
  const url = ended.stderr.trim();
  expect(counts).toMatchObject({
    [`GET ${url} error`]: 2,
    [`GET ${url} aborted`]: 2,
    [`GET http://tenant0:${new URL(url).port} 200`]: 1,
    'GET http://[other] 200': 11,
  });
});

test("never times the agent's own server", async () => {
  const app = `
    import { StopWatchFactory } from 'speed4j';
    const response = await fetch((await StopWatchFactory.serverUrl()) + '/metrics');
    await response.text();
    console.error(response.status);`;
  const ended = await runNode(REGISTER, { cwd: project(app, `${CONFIG}\nserver: { port: 0 }`) });
  expect(ended).toMatchObject({ stdout: '', stderr: '200\n', code: 0 });
});

test.each([
  ['npm start', 'npm', ['start', '--silent']],
  ['nodemon', process.execPath, ['node_modules/nodemon/bin/nodemon.js']],
  ['yarn', process.execPath, ['.yarn/releases/yarn-4.0.0.cjs']],
])('leaves the port to the app under NODE_OPTIONS and %s', async (_, program, args) => {
  const launcher = `import('node:child_process').then(({ spawn }) =>
    setImmediate(() => spawn(process.execPath, ['app.mjs'], { stdio: 'inherit' })));`;
  const port = await freePort();
  const cwd = projectWith({
    'app.mjs': `import { StopWatchFactory } from 'speed4j';
      console.log(await StopWatchFactory.serverUrl());`,
    'package.json': '{ "scripts": { "start": "node app.mjs" } }',
    'node_modules/nodemon/bin/nodemon.js': launcher,
    '.yarn/releases/yarn-4.0.0.cjs': launcher,
    'speed4j.yaml': `${CONFIG}\nserver: { port: ${port} }`,
  });
  const env = { NODE_OPTIONS: '--import speed4j/register', npm_config_update_notifier: 'false' };
  const { stdout } = await start(program, args, { cwd, env }).ended;
  expect(stdout).toBe(`http://127.0.0.1:${port}\n`);
});

test('starts an agent only in a thread that has something to time', async () => {
  const app = `
    import { once } from 'node:events';
    import { createServer } from 'node:http';
    import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
    import { StopWatchFactory } from 'speed4j';
    if (isMainThread) {
      const server = createServer((req, res) => res.writeHead(404).end()).listen(0, '127.0.0.1');
      await once(server, 'listening');
      const url = 'http://127.0.0.1:' + server.address().port;
      for (const workerData of [undefined, url]) {
        const worker = new Worker(new URL(import.meta.url), { workerData });
        await once(worker.on('message', console.error), 'exit');
      }
      server.close();
    } else {
      if (workerData) await (await fetch(workerData)).text();
      parentPort.postMessage((await StopWatchFactory.serverUrl()) ? workerData : 'no agent');
    }`;
  const ended = await runNode(REGISTER, { cwd: project(app, `${CONFIG}\nserver: { port: 0 }`) });
  const [idle, url] = ended.stderr.split('\n');
  expect(idle).toBe('no agent');
  expect(resultsOf(ended).counts).toEqual({ 'GET / 404': 1, [`GET ${url} 404`]: 1 });
});

test('takes the route from a Fastify that has no routeOptions', async () => {
  const app = `
    import { channel } from 'node:diagnostics_channel';
    import { createServer } from 'node:http';
    let hook;
    const server = createServer((raw, res) => {
      hook({ raw, id: 1, routerPath: '/users/:id' }, { raw: res }, () => res.end());
    });
    const fastify = { server, addHook: (name, given) => (hook = given) };
    channel('fastify.initialization').publish({ fastify });`;
  const { counts } = await served(app, (url) => visit(`${url}/users/1`));
  expect(counts).toEqual({ 'GET /users/:id 200': 1 });
});

test('counts once a request that is aborted before it reaches the middleware', async () => {
  const wait = `
    app.use((req, res, next) => res.on('close', () => next()).write('begun'));
    app.use((await import('speed4j/http')).timeRequests());`;
  const { counts } = await served(EXPRESS.replace('/* ours */', wait), (url) =>
    abortAnswer(url, '/x'),
  );
  expect(counts).toEqual({ 'GET [unmatched] aborted': 1 });
});

test('keeps no request alive through a timer that it made', async () => {
  const app = `
    import { createServer } from 'node:http';
    import { setFlagsFromString } from 'node:v8';
    import { runInNewContext } from 'node:vm';
    setFlagsFromString('--expose-gc');
    const requests = [];
    const server = createServer((req, res) => {
      if (req.url === '/kept') {
        runInNewContext('gc')();
        return res.end(String(requests.filter((request) => request.deref()).length));
      }
      requests.push(new WeakRef(req));
      setTimeout(Date.now, 1e6).unref();
      res.setHeader('connection', 'close').end();
    });`;
  await served(app, async (url) => {
    for (let i = 0; i < 5; i++) await visit(url);
    await expect.poll(async () => (await visit(`${url}/kept`)).body).toBe('0');
  });
});

test('tags a server with an unknown router by the first segments that it has served', async () => {
  const app = `
    import { createServer } from 'node:http';
    const server = createServer((req, res) => {
      req.baseUrl = req.url;
      req.route = { path: '/' };
      res.writeHead(req.url.endsWith('missing') && req.method === 'GET' ? 404 : 200).end();
    });`;
  const { counts } = await served(app, async (url) => {
    await visit(`${url}/missing`, { method: 'OPTIONS' });
    const paths = '/ /posts?a=b /posts/ /posts/1 /posts/2/x /posts/missing /missing /17 /a.php';
    for (const path of paths.split(' ')) await visit(url + path);
    for (const a of 'abcde') for (const b of 'abcdefgh') await visit(`${url}/${a}${b}`);
  });
  expect(counts).toMatchObject({
    'GET / 200': 1,
    'GET /posts 200': 2,
    'GET /posts/* 200': 2,
    'GET /posts/* 404': 1,
    'GET [unmatched] 404': 1,
    'OPTIONS [unmatched] 200': 1,
    'GET [unmatched] 200': 2 + 9,
  });
  expect(Object.keys(counts)).toHaveLength(7 + 31);
});

test('ends a call whose answer nobody reads, and takes no 1xx for an answer', async () => {
  const app = `
    import { once } from 'node:events';
    import { createServer, get } from 'node:http';
    const server = createServer((req, res) => {
      if (req.url === '/hints') req.socket.end('HTTP/1.1 103 Early Hints\\r\\n\\r\\n');
      else res.end('unread');
    }).listen(0, '127.0.0.1');
    server.on('upgrade', (req, socket) => {
      socket.end('HTTP/1.1 101 OK\\r\\nConnection: upgrade\\r\\nUpgrade: websocket\\r\\n\\r\\n');
    });
    await once(server, 'listening');
    const url = 'http://127.0.0.1:' + server.address().port;
    console.error(url);
    await fetch(url + '/hints').catch(() => {});
    await once(get(url, { headers: { connection: 'upgrade', upgrade: 'websocket' } }), 'upgrade');
    await once(get(url), 'response');
    setImmediate(() => process.exit());`;
  const ended = await runNode(REGISTER, { cwd: project(app) });
  const url = ended.stderr.trim();
  const calls = Object.entries(resultsOf(ended).counts).filter(([tag]) => tag.includes(url));
  expect(Object.fromEntries(calls)).toEqual({ [`GET ${url} error`]: 1, [`GET ${url} 200`]: 1 });
});
