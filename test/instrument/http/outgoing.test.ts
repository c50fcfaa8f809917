import { expect, test } from 'vitest';
import { projectWith } from '../../support/folders';
import { runNode } from '../../support/processes';
import { CONFIG, REGISTER, resultsOf } from '../apps';

/** Runs calls beside a server on `port`. Nothing listens on `closed`. Gives the counts of the calls. */
async function countsOfCalls(calls) {
  const app = `
    import { once } from 'node:events';
    import http from 'node:http';
    import https from 'node:https';
    import { connect, createServer } from 'node:net';
    const host = '127.0.0.1';
    const listening = async (server) => (await once(server.listen(0, host), 'listening'), server);
    const listener = (req, res) => {
      if (req.url === '/events') res.writeHead(200, { 'content-type': 'text/event-stream' }).write(':');
      else if (req.url !== '/silent') res.end();
    };
    const { port } = (await listening(http.createServer(listener))).address();
    const gone = await listening(http.createServer());
    const closed = gone.address().port;
    gone.close();
    console.error(port, closed);
    const failed = (call) => once(call, 'error');
    const answered = async (call) => once((await once(call, 'response'))[0].resume(), 'end');
    ${calls}
    setImmediate(process.exit);`;
  const cwd = projectWith({ 'app.mjs': app, 'speed4j.yaml': CONFIG });
  const { stdout, stderr, code } = await runNode([...REGISTER, 'app.mjs'], { cwd });
  expect({ code, stderr }).toEqual({ code: 0, stderr: expect.stringMatching(/^\d+ \d+\n$/) });
  expect(stdout).not.toMatch(/ann|secret/);
  const [port, closed] = stderr.trim().split(' ');
  const named = (tag) => tag.replace(`:${port} `, ':PORT ').replace(`:${closed} `, ':CLOSED ');
  const counts = Object.entries(resultsOf(stdout).counts.http).filter(([tag]) =>
    tag.includes('://'),
  );
  return Object.fromEntries(counts.map(([tag, count]) => [named(tag), count]));
}

test('counts a call once, at whatever stage it fails', async () => {
  const counts = await countsOfCalls(`
    const refuse = (options, done) => void done(new Error('no connection'));
    await failed(http.get({ host, port: closed }));
    await failed(http.request({ host, port: closed, method: 'PUT' }));
    await failed(http.get({ host: 'nowhere.test', lookup: (name, options, done) => setImmediate(done, new Error('no name')) }));
    await failed(https.get({ host, port }));
    await failed(http.request({ host, port, method: 'DELETE' }).destroy(new Error('at once')));
    await failed(http.get({ host, port, method: 'POST', createConnection: refuse }));
    await failed(http.get({ host, port, method: 'PATCH', agent: Object.assign(new http.Agent(), { createConnection: refuse }) }));
    await failed(http.get({ host, port, signal: AbortSignal.abort() }));
    await failed(http.get({ host, port, path: '/silent', signal: AbortSignal.timeout(20) }));
    const agent = new http.Agent({ maxSockets: 1 });
    const first = http.get({ host, port, agent, method: 'HEAD' });
    await Promise.all([answered(first), failed(http.get({ host, port, agent, method: 'OPTIONS' }).destroy())]);
    await fetch('http://' + host + ':' + closed).catch(() => {});`);
  expect(counts).toEqual({
    'GET http://127.0.0.1:CLOSED error': 2,
    'PUT http://127.0.0.1:CLOSED error': 1,
    'GET http://nowhere.test error': 1,
    'GET https://127.0.0.1:PORT error': 1,
    'DELETE http://127.0.0.1:PORT error': 1,
    'POST http://127.0.0.1:PORT error': 1,
    'PATCH http://127.0.0.1:PORT error': 1,
    'GET http://127.0.0.1:PORT aborted': 2,
    'HEAD http://127.0.0.1:PORT 200': 1,
    'OPTIONS http://127.0.0.1:PORT error': 1,
  });
});

test('counts a call once, however its answer breaks', async () => {
  const counts = await countsOfCalls(`
    const head = 'HTTP/1.1 200 OK\\r\\n';
    const answers = {
      PUT: (socket) => socket.end('no HTTP'),
      POST: (socket) => socket.resetAndDestroy(),
      PATCH: (socket) => socket.end(head + 'Content-Length: 9\\r\\n\\r\\nab'),
      DELETE: (socket) => socket.write(head + 'Transfer-Encoding: chunked\\r\\n\\r\\nzz\\r\\n'),
    };
    const broken = createServer((socket) =>
      socket.on('error', () => {}).once('data', (text) => answers[String(text).split(' ')[0]](socket)));
    const url = 'http://' + host + ':' + (await listening(broken)).address().port;
    for (const method in answers) {
      const call = http.request(url, { method }, (answer) => answer.on('error', () => {}).resume());
      await new Promise((resolve) => call.on('error', () => {}).on('close', resolve).end());
      await fetch(url, { method }).then((answer) => answer.text()).catch(() => {});
    }`);
  const named = Object.entries(counts).map(([tag, count]) => [tag.replace(/ \S+/, ''), count]);
  expect(Object.fromEntries(named)).toEqual({
    'PUT error': 2,
    'POST error': 2,
    'PATCH aborted': 2,
    'DELETE aborted': 2,
  });
});

test('names the origin that a call went to, without credentials', async () => {
  const counts = await countsOfCalls(`
    const own = (port) => () => connect(port, host);
    for (let i = 0; i < 110; i++) {
      await answered(http.get({ host, port, headers: { host: 'tenant' + i } }));
      await answered(http.get({ host, port, headers: { host: host + ':' + i }, method: 'HEAD', createConnection: own(port) }));
    }
    await answered(http.get({ host, port, setHost: false, method: 'PUT' }));
    await answered(http.get({ host, port, setHost: false, method: 'PUT', createConnection: own(port) }));
    await failed(http.get({ host, port: closed, setHost: false, createConnection: own(closed) }));
    await answered(http.get('http://ann:secret@' + host + ':' + port, { method: 'POST' }));
    await answered(http.get({ host, port, method: 'POST', path: 'http://ann:secret@example.test/a' }));
    const lookup = (name, options, done) => setImmediate(done, new Error('no name'));
    await failed(http.get({ host: 'ann:secret/@@example.test', port: 81, lookup }));
    await failed(http.get({ host: '::1', port: closed, signal: AbortSignal.abort() }));
    await once(http.createServer(listener).listen('app.sock'), 'listening');
    await answered(http.get({ socketPath: 'app.sock' }));`);
  expect(counts).toEqual({
    'GET http://127.0.0.1:PORT 200': 110,
    'HEAD http://127.0.0.1:PORT 200': 110,
    'PUT http://127.0.0.1:PORT 400': 2,
    'GET http://127.0.0.1:CLOSED error': 1,
    'POST http://127.0.0.1:PORT 200': 2,
    'GET http://example.test:81 error': 1,
    'GET http://[::1]:CLOSED aborted': 1,
    'GET http://[socket] 200': 1,
  });
});

test('ends a call for an event stream as its answer begins', async () => {
  const counts = await countsOfCalls(`
    await once(http.get({ host, port, path: '/events' }), 'response');
    await fetch('http://' + host + ':' + port + '/events');`);
  expect(counts).toEqual({ 'GET http://127.0.0.1:PORT 200': 2 });
});
