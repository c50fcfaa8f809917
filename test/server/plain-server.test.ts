import { connect } from 'node:net';
import Fastify from 'fastify';
import { expect, onTestFinished, test } from 'vitest';
import { servedLogger } from '../support/loggers';

const LOGGER = '/admin/loggers/test';
const JSON_TYPE = 'Content-Type: application/json\r\n';
const CHANGE = '{"maxTags":2000}';

function request(method, path, headers = '', body = undefined) {
  const hasLength = body === undefined || /length|chunked/i.test(headers);
  const length = hasLength ? '' : `Content-Length: ${body.length}\r\n`;
  const head = `${method} ${path} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n`;
  return `${head}${headers}${length}\r\n${body ?? ''}`;
}

const PATHS = [
  ...['/admin', '/admin/loggers/', '/admin/loggers//', '/admin%2floggers', '/Admin/loggers'],
  ...['/%61dmin/loggers', '/admin/loggers/t%65st', '/admin/loggers/%zz', '/admin/loggers/%e9'],
  ...[1024, 1025, 20_000].map((length) => `/admin/loggers/${'x'.repeat(length)}`),
  ...['format=x', 'format=a+b', 'format', 'format=csv&format=json', '__proto__=1', '=1'].map(
    (query) => `${LOGGER}/report?${query}`,
  ),
  ...[`http://localhost${LOGGER}`, `/${'x'.repeat(2000)}?a=b`],
];
const REQUESTS = [
  ...PATHS.map((path) => request('GET', path)),
  ...['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'].flatMap((method) =>
    [LOGGER, `${LOGGER}/slow`, '/admin/loggers/none', '/none'].map((path) => request(method, path)),
  ),
  ...['', JSON_TYPE, 'Content-Type: text/plain\r\n', 'Content-Type: x\r\n'].flatMap((type) =>
    ['', CHANGE, '{'].map((body) => request('PATCH', LOGGER, type, body)),
  ),
  request('PATCH', LOGGER, JSON_TYPE, CHANGE.padStart(65_536)),
  request('PATCH', LOGGER, `${JSON_TYPE}Content-Length: 65537\r\n`, '{'),
  request('PATCH', LOGGER, 'Transfer-Encoding: chunked\r\n', `10\r\n${CHANGE}\r\n0\r\n\r\n`),
  request('GET', LOGGER, 'Origin: http://other.test\r\n'),
  `GET ${LOGGER} HTTP/1.1\r\nConnection: close\r\n\r\n`,
  'nonsense\r\n\r\n',
];

/** The status, the sorted headers and the body. */
function ask(url, text) {
  return new Promise((resolve) => {
    let answer = '';
    const socket = connect(new URL(url).port, '127.0.0.1').on('error', () => {});
    socket.on('data', (piece) => {
      answer += piece;
    });
    socket.write(text);
    socket.on('close', () => {
      const [head, ...body] = answer.split('\r\n\r\n');
      const lines = head.toLowerCase().split('\r\n');
      resolve([...lines.filter((line) => !line.startsWith('date:')).sort(), ...body]);
    });
  });
}

test('the server gives the answers that Fastify gives for the same routes', async () => {
  const { url } = await servedLogger();
  const fastify = Fastify({ routerOptions: { maxParamLength: 1024, ignoreTrailingSlash: true } });
  onTestFinished(() => fastify.close());
  const { addAdminRoutes } = require('../../dist/server/admin-routes.js');
  const { runningAgent } = require('../../dist/agent/current.js');
  addAdminRoutes(fastify, () => runningAgent().app(), { token() {}, loopback: true });
  const peer = await fastify.listen({ host: '127.0.0.1', port: 0 });
  for (const text of REQUESTS) {
    expect(await ask(url, text), text.slice(0, 100)).toEqual(await ask(peer, text));
  }
});
