import { once } from 'node:events';
import { connect, constants } from 'node:http2';
import { join } from 'node:path';
import Fastify from 'fastify';
import { ConfigError } from 'speed4j';
import speed4j from 'speed4j/fastify';
import { expect, onTestFinished, test } from 'vitest';
import { projectWith, ROOT } from '../../support/folders';
import { samplesOf, testLogger } from '../../support/loggers';
import { runNode } from '../../support/processes';
import { expectCounts } from '../requests';

async function appWith(options, serverOptions) {
  const app = Fastify(serverOptions);
  onTestFinished(() => app.close());
  app.get('/', async () => 'home');
  await app.register(speed4j, { logger: 'test', ...options });
  return app;
}

test('mounts /metrics, which it does not time, and no admin routes', async () => {
  const { factory } = testLogger();
  const app = await appWith({ metrics: true });
  await app.inject('/');
  await expectCounts(factory, { 'GET / 200': 1 });
  const labels = 'logger="test",tag="GET / 200",method="GET",route="/",status="200"';
  const samples = samplesOf((await app.inject('/metrics')).body);
  expect(samples[`speed4j_duration_seconds_count{${labels}}`]).toBe(1);
  await app.inject('/admin/loggers');
  await expectCounts(factory, { 'GET / 200': 1, 'GET [unmatched] 404': 1 });
});

test.each([
  ['the plugin', {}, { adminToken: 'a-long-enough-token' }],
  ['the settings', { server: { port: 0, adminToken: 'a-long-enough-token' } }, {}],
])('admin routes need the token of %s, also from loopback', async (_, settings, options) => {
  testLogger(settings);
  const app = await appWith({ admin: true, ...options });
  const statusWith = async (headers) =>
    (await app.inject({ url: '/admin/loggers/test', headers })).statusCode;
  expect(await statusWith({})).toBe(401);
  expect(await statusWith({ authorization: 'Bearer wrong' })).toBe(401);
  expect(await statusWith({ authorization: 'Bearer a-long-enough-token' })).toBe(200);
});

test.each([
  [{ admin: true }, /need a token/],
  [{ admin: true, adminToken: '' }, /need a token/],
  [{ metrics: 'metrics' }, /must be true or a path/],
])('refuses %j', async (options, message) => {
  testLogger();
  const error = await appWith(options).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ConfigError);
  expect(error.message).toMatch(message);
});

test('times HTTP/2, and a stream that the client cancels', async () => {
  const { factory } = testLogger();
  const app = await appWith({}, { http2: true });
  app.get('/endless', (_, reply) => void reply.hijack().raw.write('begun'));
  const client = connect(await app.listen({ host: '127.0.0.1', port: 0 }));
  await once(client.request({ ':path': '/' }).resume(), 'close');
  const stream = client.request({ ':path': '/endless' });
  await once(stream, 'data');
  stream.destroy();
  client.close();
  await expectCounts(factory, { 'GET / 200': 1, 'GET /endless aborted': 1 });
});

test('counts an HTTP/2 answer without a body, and a HEAD that is given up', async () => {
  const { factory } = testLogger();
  const app = await appWith({}, { http2: true });
  let hung = 0;
  app.get('/hang', () => new Promise(() => hung++));
  app.get('/empty', (_, reply) => reply.code(204).send());
  const client = connect(await app.listen({ host: '127.0.0.1', port: 0 }));
  await once(client.request({ ':path': '/', ':method': 'HEAD' }).resume(), 'close');
  await once(client.request({ ':path': '/empty' }).resume(), 'close');
  const stream = client.request({ ':path': '/hang', ':method': 'HEAD' });
  await expect.poll(() => hung).toBe(1);
  stream.close(constants.NGHTTP2_CANCEL);
  client.close();
  await expectCounts(factory, { 'HEAD / 200': 1, 'GET /empty 204': 1, 'HEAD /hang aborted': 1 });
});

test('counts an HTTP/2 request that is given up during an earlier hook', async () => {
  const { factory } = testLogger();
  const app = Fastify({ http2: true });
  onTestFinished(() => app.close());
  let waiting = 0;
  app.addHook('onRequest', (request, _, done) => {
    waiting++;
    request.raw.stream.on('close', () => setImmediate(done));
  });
  await app.register(speed4j, { logger: 'test' });
  app.get('/hang', () => new Promise(() => {}));
  const client = connect(await app.listen({ host: '127.0.0.1', port: 0 }));
  client.request({ ':path': '/hang' });
  await expect.poll(() => waiting).toBe(1);
  client.destroy();
  await expectCounts(factory, { 'GET /hang aborted': 1 });
});

test('covers only its own scope, with its prefix and its 404 handler', async () => {
  const { factory } = testLogger();
  const app = Fastify().get('/outside', async () => 'outside');
  const api = async (scope) => {
    await scope.register(speed4j, { logger: 'test' });
    scope.get('/own', (_, reply) => void reply.hijack().raw.writeHead(201).end());
    scope.setNotFoundHandler((_, reply) => reply.code(404).send());
  };
  app.register(api, { prefix: '/v1' });
  for (const url of ['/outside', '/nothing', '/v1/own', '/v1/nothing']) await app.inject(url);
  await expectCounts(factory, { 'GET /v1/own 201': 1, 'GET [unmatched] 404': 1 });
});

test('is the default import in ESM, CommonJS and TypeScript, with its types', async () => {
  const body = `
    const app = Fastify().register(speed4j, { skip: (request) => request.url === '/healthz' });
    app.get('/', async (request) => request.stopWatch.mark('here').tag);
    app.inject('/').then(({ body }) => console.log(body));`;
  const imports = "import Fastify from 'fastify'; import speed4j from 'speed4j/fastify';";
  const typed = `${imports} import { timeRequests } from 'speed4j/http';
    const options: speed4j.Options = { trace: true }; void [options, timeRequests];${body}`;
  const compilerOptions = { module: 'nodenext', strict: true, types: ['node'] };
  const cwd = projectWith(
    {
      'a.mts': typed,
      'b.cts': typed,
      'c.cjs': `const Fastify = require('fastify'), speed4j = require('speed4j/fastify');${body}`,
      'tsconfig.json': JSON.stringify({ compilerOptions }),
      'speed4j.yaml': 'loggers: { http: { mode: quiet } }',
    },
    ['fastify', '@types/node'],
  );
  const tsc = await runNode([join(ROOT, 'node_modules/typescript/bin/tsc')], { cwd });
  expect(tsc).toMatchObject({ stdout: '', code: 0 });
  for (const file of ['a.mjs', 'b.cjs', 'c.cjs']) {
    expect(await runNode([file], { cwd })).toMatchObject({ stdout: 'GET /\n', stderr: '' });
  }
});
