import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { Readable } from 'node:stream';
import { setImmediate as turn } from 'node:timers/promises';
import express from 'express';
import Fastify from 'fastify';
import { ConfigError, StopWatch } from 'speed4j';
import speed4j from 'speed4j/fastify';
import { stopWatchOf, timeRequests } from 'speed4j/http';
import { describe, expect, test } from 'vitest';
import { servedLogger, testLogger } from '../../support/loggers';
import {
  abortAnswer,
  countsOf,
  expectCounts,
  listening,
  sendRaw,
  TRACE_ID,
  TRACEPARENT,
  visit,
} from '../requests';

const HUGE = Buffer.alloc(32 * 1024 * 1024);

function endless() {
  const stream = new Readable({ read() {} });
  stream.push('begun');
  return stream;
}

/** The same app in both frameworks. `/hang` answers when the test calls what it puts in `hung`. */
const apps = {
  async fastify(options, { hung, work }) {
    const app = Fastify();
    await app.register(speed4j, options);
    app.get('/users/:id', async () => 'user');
    app.get('/fail', async () => Promise.reject(new Error('broken')));
    app.get('/stream', (_, reply) => reply.send(Readable.from(['a', 'b'])));
    app.get('/endless', (_, reply) => reply.send(endless()));
    app.get('/sized/:n', ({ params }, reply) =>
      reply.header('content-length', params.n).send(endless()),
    );
    app.get('/huge', (_, reply) => reply.send(HUGE));
    app.get('/hang', () => new Promise((resolve) => hung.push(() => resolve('late'))));
    app.post('/work', (request) => work(request.stopWatch, request.body));
    const repos = async (scope) => {
      scope.get('/:repo', async () => 'repo');
      scope.get('/:repo/fail', async () => Promise.reject(new Error('broken')));
    };
    app.register(async (scope) => void scope.register(repos, { prefix: '/repos' }), {
      prefix: '/orgs/:org',
    });
    await app.ready();
    return listening(app.server);
  },

  async express(options, { hung, work }) {
    const app = express().set('env', 'test');
    app.use(timeRequests(options));
    app.get('/users/:id', (_, res) => res.send('user'));
    app.get('/fail', async () => Promise.reject(new Error('broken')));
    app.get('/stream', (_, res) => Readable.from(['a', 'b']).pipe(res));
    app.get('/endless', (_, res) => endless().pipe(res));
    app.get('/sized/:n', ({ params }, res) => endless().pipe(res.set('content-length', params.n)));
    app.get('/huge', (_, res) => res.end(HUGE));
    app.get('/hang', (_, res) => hung.push(() => res.send('late')));
    app.post('/work', express.json(), async (req, res) => {
      res.send(await work(stopWatchOf(req), req.body));
    });
    const repos = express.Router();
    repos.get('/:repo', (_, res) => res.send('repo'));
    repos.get('/:repo/fail', (_req, _res, next) => next(new Error('broken')));
    app.use('/orgs/:org', express.Router().use('/repos', repos));
    return listening(createServer(app));
  },
};

const post = (url, body, headers) =>
  visit(url, {
    method: 'POST',
    body: JSON.stringify(body),
    headers: { 'content-type': 'application/json', ...headers },
  });

describe.each(Object.keys(apps))('%s', (framework) => {
  async function serve({ settings, options, work } = {}, logger = testLogger(settings)) {
    const hung = [];
    const entries = [];
    logger.factory.on('slow', (entry) => entries.push(entry));
    const app = await apps[framework]({ logger: 'test', ...options }, { hung, work });
    return { ...logger, app, hung, entries };
  }

  test('counts each request once, under its template with the mount path', async () => {
    const { app, factory } = await serve();
    const paths = '/users/1 /users/2?a=b /fail /stream /orgs/a/repos/b /orgs/repos/repos/repos';
    for (const path of `${paths} /orgs/a%20b/repos/c/fail`.split(' ')) await visit(app + path);
    await visit(`${app}/users/3`, { method: 'HEAD' });
    await visit(`${app}/huge`);
    await expectCounts(factory, {
      'GET /users/:id 200': 2,
      'HEAD /users/:id 200': 1,
      'GET /fail 500': 1,
      'GET /stream 200': 1,
      'GET /huge 200': 1,
      'GET /orgs/:org/repos/:repo 200': 2,
      'GET /orgs/:org/repos/:repo/fail 500': 1,
    });
  });

  test('gives a flood of unknown URLs and rare methods few tags', async () => {
    const { app, factory } = await serve();
    for (let i = 0; i < 100; i++) {
      await Promise.all([visit(`${app}/${i}.php`), visit(`${app}/orgs/${i}/nothing`)]);
    }
    for (const method of ['PURGE', 'MKCOL', 'LOCK']) await visit(`${app}/x`, { method });
    await expectCounts(factory, { 'GET [unmatched] 404': 200, 'OTHER [unmatched] 404': 3 });
  });

  test('records an aborted request once, wherever it was cut', async () => {
    const { app, factory, hung } = await serve({ settings: { trackRunning: true } });
    const pipelined = sendRaw(app, '/hang', '/hang', '/users/1');
    await expect.poll(() => hung.length).toBe(2);
    expect(factory.running().reduce((sum, { inFlight }) => sum + inFlight, 0)).toBe(3);
    pipelined.destroy();
    await abortAnswer(app, '/endless');
    await abortAnswer(app, '/huge');
    const counts = {
      'GET /hang aborted': 2,
      'GET /users/:id aborted': 1,
      'GET /endless aborted': 1,
      'GET /huge aborted': 1,
    };
    await expectCounts(factory, counts);
    for (const answer of hung) answer();
    await visit(`${app}/stream`);
    await expectCounts(factory, { ...counts, 'GET /stream 200': 1 });
    expect(factory.running().filter(({ inFlight }) => inFlight > 0)).toEqual([]);
  });

  test('takes a client that hangs up after its answer for no abort', async () => {
    const { app, factory } = await serve();
    for (let i = 0; i < 20; i++) await abortAnswer(app, '/users/1');
    sendRaw(app, '/users/1', '/users/2', '/users/3');
    await expectCounts(factory, { 'GET /users/:id 200': 23 });
  });

  test('takes a whole Content-Length for a whole answer, though its stream has not ended', async () => {
    const { app, factory } = await serve();
    for (const length of [5, 6]) {
      const socket = sendRaw(app, '/users/1');
      await once(socket, 'data');
      socket.write(`GET /sized/${length} HTTP/1.1\r\nHost: test\r\n\r\n`);
      await once(socket, 'data');
      socket.end();
    }
    await expectCounts(factory, {
      'GET /users/:id 200': 2,
      'GET /sized/:n 200': 1,
      'GET /sized/:n aborted': 1,
    });
  });

  test('times a request that expects a 100 once, with its final status', async () => {
    const { app, factory } = await serve({ work: async () => 'done' });
    const headers = { expect: '100-continue', 'content-type': 'application/json' };
    const call = request(`${app}/work`, { method: 'POST', headers });
    await once(call, 'continue');
    call.end('{}').on('response', (answer) => answer.resume());
    await expectCounts(factory, { 'POST /work 200': 1 });
  });

  test('labels by method, route and status', async () => {
    const { app, factory, scrape } = await serve({}, await servedLogger());
    await visit(`${app}/users/1`);
    await expectCounts(factory, { 'GET /users/:id 200': 1 });
    const labels = 'tag="GET /users/:id 200",method="GET",route="/users/:id",status="200"';
    expect((await scrape())[`speed4j_duration_seconds_count{logger="test",${labels}}`]).toBe(1);
  });

  test('gives each slow entry its own path, id, trace id and steps', async () => {
    const work = async (stopWatch, { n }) => {
      for (let i = 0; i < n % 3; i++) await turn();
      await factory.time(`db ${n}`, () => turn());
      return String(StopWatch.current() === stopWatch);
    };
    const { app, factory, entries } = await serve({ settings: { slowLog: { alwaysMs: 0 } }, work });
    const answers = await Promise.all(
      Array.from({ length: 12 }, (_, n) =>
        post(
          `${app}/work?secret=1`,
          { n },
          { traceparent: n === 0 ? TRACEPARENT : `00-${n}`, 'x-request-id': `req-${n}` },
        ),
      ),
    );
    expect(answers.map(({ body }) => body)).toEqual(Array(12).fill('true'));
    await expect.poll(() => countsOf(factory.totals())['POST /work 200']).toBe(12);
    await factory.flush();
    const requests = entries.filter(({ tag }) => tag === 'POST /work 200');
    expect(new Set(requests.map(({ children }) => children[0].tag)).size).toBe(12);
    for (const { message, children, traceId } of requests) {
      expect(message).toMatch(/^\/work id=req-\w+$/);
      expect(children).toHaveLength(1);
      expect(traceId).toBe(children[0].tag === 'db 0' ? TRACE_ID : undefined);
    }
  });

  test('traces only while the slow log is on, unless told otherwise', async () => {
    const work = async (stopWatch) => String(StopWatch.current() === stopWatch);
    const logger = testLogger();
    const served = [];
    for (const trace of [undefined, true, false]) {
      served.push(await serve({ options: { trace }, work }, logger));
    }
    const traced = () =>
      Promise.all(served.map(async ({ app }) => (await post(`${app}/work`, {})).body));
    expect(await traced()).toEqual(['false', 'true', 'false']);
    logger.factory.configure({ slowLog: { enabled: true } });
    expect(await traced()).toEqual(['true', 'true', 'false']);
  });

  test('skips routes and paths, and lets an option or a handler choose the tag', async () => {
    const { app, factory } = await serve({
      options: {
        skip: ['/users/:id', '/assets/*'],
        tag: (request, _, usual) => request.headers.tenant && `${request.headers.tenant} ${usual}`,
      },
      work: async (stopWatch) => stopWatch.stop('my own').tag,
    });
    for (const path of ['/users/1', '/assets/a.css', '/stream']) await visit(app + path);
    await visit(`${app}/stream`, { headers: { tenant: 'blue' } });
    await post(`${app}/work`, {});
    await expectCounts(factory, { 'GET /stream 200': 1, 'blue GET /stream 200': 1, 'my own': 1 });
  });

  test("survives the user's functions, and says so once", async () => {
    const skip = (request) => request.url === '/stream' || request.missing.member;
    const tag = async () => Promise.reject(new Error('late'));
    const { app, factory, warnings } = await serve({ options: { skip, tag } });
    for (const path of ['/stream', '/users/1', '/users/2']) await visit(app + path);
    await expectCounts(factory, { 'GET /users/:id 200': 2 });
    expect(warnings).toEqual([
      expect.stringContaining('the skip function failed'),
      expect.stringContaining('the tag function failed: it must not be async'),
    ]);
  });

  test('refuses a bad option', async () => {
    await expect(serve({ options: { skip: '/healthz' } })).rejects.toThrow(
      new ConfigError('skip is /healthz; it must be a list of routes or a function', {
        key: 'skip',
      }),
    );
  });
});

describe('the middleware', () => {
  test('follows mounted apps, lists of paths and any case, and times a request once', async () => {
    const { factory } = testLogger();
    const answer = (_, res) => res.end();
    const shop = express().use(timeRequests({ logger: 'test' }));
    shop.get('/', answer).get(['/a', '/b/:id'], answer);
    const app = express().use(timeRequests({ logger: 'test' }));
    app.use('/:anything', (_req, _res, next) => next()).use('/shop/:name', shop);
    const url = await listening(createServer(app));
    for (const path of ['/shop/x', '/SHOP/y/', '/shop/x/b/7']) await visit(url + path);
    await expectCounts(factory, { 'GET /shop/:name 200': 2, 'GET /shop/:name/b/:id 200': 1 });
  });

  test("finds a mount path's parameters by their values where it sees no pattern", async () => {
    const { factory } = testLogger();
    const inner = express.Router({ mergeParams: true }).use(timeRequests({ logger: 'test' }));
    inner.get('/item', (_, res) => res.end());
    const url = await listening(createServer(express().use('/t/:tenant/:shelf', inner)));
    for (const path of ['/t/a%20b/1/item', '/t/t/t/item']) await visit(url + path);
    await expectCounts(factory, { 'GET /t/:tenant/:shelf/item 200': 2 });
  });

  test('bounds the tags of a route whose mount path it cannot know', async () => {
    const { factory } = testLogger();
    const inner = express.Router().use(timeRequests({ logger: 'test' }));
    inner.get('/item', (_, res) => res.end());
    const url = await listening(createServer(express().use('/:tenant', inner)));
    for (let i = 0; i < 40; i++) await visit(`${url}/${i}/item`);
    await expect.poll(() => countsOf(factory.totals())['GET /*/item 200']).toBe(8);
    expect(factory.totals().tags).toHaveLength(33);
  });

  test('names mounted middleware by its path, and no route that lacks the method', async () => {
    const { factory } = testLogger();
    const answer = (_, res) => res.end();
    const app = express().use(timeRequests({ logger: 'test' }));
    app.post('/orders', answer).use('/files/:user', answer);
    app.use('/shop', express.Router().get('', answer));
    const url = await listening(createServer(app));
    for (const path of ['/files/a/b.png', '/files/c', '/shop', '/shop/x']) await visit(url + path);
    await visit(`${url}/orders`, { method: 'HEAD' });
    await expectCounts(factory, {
      'GET /files/:user/* 200': 2,
      'GET /shop 200': 1,
      'GET [unmatched] 404': 1,
      'HEAD [unmatched] 404': 1,
    });
  });

  test('gives a mount path one tag in any case, where it sees no pattern', async () => {
    const { factory } = testLogger();
    const inner = express.Router().use(timeRequests({ logger: 'test' }));
    inner.get('/item', (_, res) => res.end());
    const url = await listening(createServer(express().use('/shop', inner)));
    for (const path of ['/shop/item', '/SHOP/item', '/sHop/item']) await visit(url + path);
    await expectCounts(factory, { 'GET /shop/item 200': 3 });
  });

  test('leaves copies of the request, and objects that inherit from it, as they would be', async () => {
    const { factory } = testLogger();
    const inner = express.Router().get('/item', (req, res) => {
      const heir = Object.assign(Object.create(req), { baseUrl: '/other' });
      res.json([heir.baseUrl, req.baseUrl, { ...req }.baseUrl, { ...req }.route?.path]);
    });
    const app = express().use(timeRequests({ logger: 'test' }));
    const url = await listening(createServer(app.use('/shop', inner)));
    expect((await visit(`${url}/shop/item`)).body).toBe('["/other","/shop","/shop","/item"]');
    await expectCounts(factory, { 'GET /shop/item 200': 1 });
  });

  test('times a plain node:http server', async () => {
    const { factory } = testLogger();
    const route = ({ url }) => (url.startsWith('/users/') ? '/users/:id' : undefined);
    const time = timeRequests({ logger: 'test', route });
    const url = await listening(createServer((req, res) => time(req, res, () => res.end())));
    for (const path of ['/users/1', '/users/2', '/other']) await visit(url + path);
    await expectCounts(factory, { 'GET /users/:id 200': 2, 'GET [unmatched] 200': 1 });
  });
});
