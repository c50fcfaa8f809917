import { expect, onTestFinished, test } from 'vitest';
import { LISTEN, REGISTER, resultsOf, served, stepsOf } from '../../test/instrument/apps';
import {
  EXPRESS_COUNTS,
  expressApp,
  visitExpressApp,
} from '../../test/instrument/frameworks/express-app';
import { visit } from '../../test/instrument/requests';
import { runNode } from '../../test/support/processes';
import { startRedis } from '../support/database-servers';
import { frameworksProject, OLDER } from './projects';

/** Runs a program to its end. It must print nothing on stderr. */
async function outputOf(app, args, installed) {
  const cwd = frameworksProject({ 'app.mjs': app }, installed);
  const { code, stdout, stderr } = await runNode([...args, 'app.mjs'], { cwd });
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return stdout;
}

test.each([
  ['@codegenie/serverless-express', '{ app }', undefined],
  ['serverless-http', 'app', OLDER],
])('a request behind %s is in the flush that follows it', async (adapter, argument, installed) => {
  const app = `
    import serverless from '${adapter}';
    import express from 'express';
    import { StopWatchFactory } from 'speed4j';
    import { timeRequests } from 'speed4j/http';
    const app = express().set('env', 'test').use(timeRequests(), express.json());
    app.get('/users/:id', (req, res) => res.json({}));
    app.post('/users', (req, res) => setImmediate(() => res.status(201).json(req.body)));
    app.delete('/users/:id', (req, res) => res.status(204).end());
    app.get('/parts', (req, res) => { res.write('a'); setImmediate(() => res.end('b')); });
    app.get('/fail', () => { throw new Error('broken'); });
    app.use((req, res) => res.status(404).end(), (error, req, res, next) => res.status(500).end());
    const handler = serverless(${argument});
    for (const line of ['GET /users/1', 'HEAD /users/1', 'POST /users', 'DELETE /users/1', 'GET /parts', 'GET /fail', 'GET /x']) {
      const [httpMethod, path] = line.split(' ');
      const body = httpMethod === 'POST' ? '{"a":1}' : '';
      const multiValueHeaders = { 'content-type': ['application/json'] };
      const { statusCode } = await handler({ httpMethod, path, body, multiValueHeaders, requestContext: { identity: {} } }, {});
      const { tags } = await StopWatchFactory.getInstance('http').flush();
      console.log('>', statusCode, tags.map(({ tag, count }) => tag + ' ×' + count).join());
    }`;
  expect((await outputOf(app, [], installed)).match(/(?<=^> ).*/gm)).toEqual([
    '200 GET /users/:id 200 ×1',
    '200 HEAD /users/:id 200 ×1',
    '201 POST /users 201 ×1',
    '204 DELETE /users/:id 204 ×1',
    '200 GET /parts 200 ×1',
    '500 GET /fail 500 ×1',
    '404 GET [unmatched] 404 ×1',
  ]);
});

test.each([
  ['register', REGISTER, ''],
  ['the plugin', [], "await app.register(import('speed4j/fastify'));"],
])('finds the routes of a router under @fastify/express, with %s', async (_, args, line) => {
  const app = `
    import { Router } from 'express';
    import Fastify from 'fastify';
    const app = Fastify();
    ${line}
    await app.register(import('@fastify/express'));
    app.use('/:org/users', Router().get('/:id', (req, res) => void res.json({})));
    app.get('/:org/users/:id/orders', async () => 'own');
    app.get('/files/*', async () => 'own');
    console.error(await app.listen({ port: 0, host: '127.0.0.1' }));
    process.stdin.resume().on('end', () => app.close());`;
  const cwd = frameworksProject({ 'app.mjs': app });
  const { counts } = await served([...args, 'app.mjs'], cwd, async (url) => {
    const paths = '/a/users/1 /files/users/2 /a/users/1/orders /files/a /a/users/1/x /x';
    for (const path of paths.split(' ')) await visit(url + path);
  });
  expect(counts.http).toEqual({
    'GET /:org/users/:id 200': 2,
    'GET /:org/users/:id/orders 200': 1,
    'GET /files/* 200': 1,
    'GET [unmatched] 404': 2,
  });
});

test.each([
  ['register', REGISTER, ''],
  ['the middleware', [], "app.use((await import('speed4j/http')).timeRequests());"],
])('follows a request through the routers of Express 4, with %s', async (_, args, line) => {
  const cwd = frameworksProject({ 'app.mjs': expressApp(line) + LISTEN }, OLDER);
  const { counts } = await served([...args, 'app.mjs'], cwd, visitExpressApp);
  expect(counts.http).toEqual(EXPRESS_COUNTS);
});

test('keeps the credentials in an origin of undici out of everything', async () => {
  const app = `
    import { once } from 'node:events';
    import { createServer } from 'node:http';
    import { Agent } from 'undici';
    const server = createServer((req, res) => res.end()).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const origin = 'http://ann:secret@127.0.0.1:' + server.address().port;
    const agent = new Agent();
    for (const given of [origin, new URL(origin)]) {
      await (await agent.request({ origin: given, path: '/', method: 'GET' })).body.dump();
    }
    await agent.close();
    server.close();`;
  const stdout = await outputOf(app, REGISTER);
  expect(stdout).not.toMatch(/ann|secret/);
  expect(Object.entries(resultsOf(stdout).counts.http)).toContainEqual([
    expect.stringMatching(/^GET http:\/\/127\.0\.0\.1:\d+ 200$/),
    2,
  ]);
});

test('a BullMQ job has its own steps and queries, with the line from the docs', async () => {
  const redis = await startRedis();
  onTestFinished(redis.stop);
  const app = `
    import { Queue, Worker } from 'bullmq';
    import Redis from 'ioredis';
    import { StopWatchFactory } from 'speed4j';
    const connection = { host: '127.0.0.1', port: ${redis.port} };
    const cache = new Redis(connection);
    await cache.ping();
    const jobs = StopWatchFactory.getInstance('work');
    async function send(job) {
      for (let i = 0; i < job.data.reads; i++) await cache.get('user:' + i);
      jobs.time('render', () => {});
      if (job.name === 'broken') throw new Error('broken');
    }
    const queue = new Queue('mail', { connection });
    const names = [...Array(10).fill(['welcome', 1]), ...Array(10).fill(['digest', 3]), ['broken', 0]];
    await queue.addBulk(names.map(([name, reads]) => ({ name, data: { reads } })));
    const worker = new Worker('mail', (job) => jobs.time(job.name, (sw) => sw.run(() => send(job))), { connection, concurrency: 8 });
    let left = names.length;
    const done = () => --left || Promise.all([worker.close(), queue.close(), cache.quit()]);
    worker.on('completed', done).on('failed', done);`;
  const { counts, entriesOf } = resultsOf(await outputOf(app, REGISTER));
  expect(counts.work).toEqual({ welcome: 10, digest: 10, 'broken:error': 1, render: 21 });
  expect(entriesOf('welcome').map(stepsOf)).toEqual(Array(10).fill('redis GET, render'));
  expect(entriesOf('digest').map(stepsOf)).toEqual(Array(10).fill('redis GET×3, render'));
});
