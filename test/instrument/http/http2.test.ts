import { once } from 'node:events';
import { connect, constants } from 'node:http2';
import { expect, test } from 'vitest';
import { REGISTER, servedSource, stepsOf } from '../apps';

const HEAD = `
  import { createServer } from 'node:http2';
  import { StopWatchFactory } from 'speed4j';
  import { timeRequests } from 'speed4j/http';
  const step = (tag) => StopWatchFactory.getInstance('work').time(tag, () => {});
  const type = (url) => (url === '/events' ? 'text/event-stream' : 'text/plain');
  const stays = (url) => url === '/events' || url === '/users/endless';
  const status = (url) => (url === '/missing' ? 404 : 200);
  function handle(req, res) {
    console.log('has ' + req.method);
    req.resume().on('end', () => {
      step('read');
      res.writeHead(status(req.url), { 'content-type': type(req.url) });
      if (stays(req.url)) res.write(':');
      else res.end('done');
    });
  }`;
const COMPATIBLE = `${HEAD} const server = createServer(handle);`;
const STREAMS = `${HEAD}
  const server = createServer().on('stream', (stream, { ':path': url, ':method': method }) => {
    console.log('has ' + method);
    stream.on('error', () => {}).resume().on('end', () => {
      step('read');
      stream.respond({ ':status': status(url), 'Content-Type': type(url) });
      if (stays(url)) stream.write(':');
      else stream.end('done');
    });
  });`;
const EXPLICIT = `${HEAD}
  const time = timeRequests({ route: ({ url }) => (url === '/missing' ? undefined : url.replace(/(?<=s\\/).*/, '*')) });
  const server = createServer((req, res) => time(req, res, () => handle(req, res)));`;

test.each([
  ['a request listener', COMPATIBLE, REGISTER],
  ['a stream listener', STREAMS, REGISTER],
  ['the middleware', EXPLICIT, []],
  ['the middleware and register', EXPLICIT, REGISTER],
])('times an HTTP/2 server with %s', async (_, app, args) => {
  const visits = async (url, run) => {
    const session = connect(url);
    const ask = (path, method = 'GET') => session.request({ ':path': path, ':method': method });
    const answered = (stream) => once(stream.resume(), 'end');
    await Promise.all(Array.from({ length: 30 }, (_, id) => answered(ask(`/users/${id}`))));
    await answered(ask('/missing'));
    const late = ask('/users/1', 'POST');
    await run.printed(/has POST/);
    await answered(late.end('late'));
    for (const path of ['/events', '/users/endless']) {
      const stream = ask(path);
      await once(stream, 'data');
      stream.close(constants.NGHTTP2_CANCEL);
    }
    await run.printed(/aborted/);
    session.destroy();
  };
  const { counts, entriesOf } = await servedSource(app, visits, args);
  expect(counts.http).toEqual({
    'GET /users/* 200': 30,
    'POST /users/* 200': 1,
    'GET /users/* aborted': 1,
    'GET /events 200': 1,
    'GET [unmatched] 404': 1,
  });
  const entries = ['GET', 'POST'].flatMap((method) => entriesOf(`${method} /users/* 200`));
  expect(entries.map(stepsOf)).toEqual(Array(31).fill('read'));
});
