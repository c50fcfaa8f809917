import { once } from 'node:events';
import { request } from 'node:http';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { StopWatchFactory } from 'speed4j';
import { describe, expect, test } from 'vitest';
import { servedLogger, testLogger } from '../support/loggers';
import { holdPort } from '../support/ports';

const LOGGER = '/admin/loggers/test';

/** Unlike fetch, this can send any Host or Origin. */
async function ask(url, method, path, { body, headers } = {}) {
  const asking = request(url + path, { method, headers, agent: false });
  const [response] = await once(
    asking.end(typeof body === 'object' ? JSON.stringify(body) : body),
    'response',
  );
  return { status: response.statusCode, body: JSON.parse(await text(response)) };
}

describe('the admin routes', () => {
  test('show settings, state, the last period and thresholds', async () => {
    const { factory, url } = await servedLogger({ slowLog: { percentile: 50 } });
    factory.record('a', 7);
    const flushed = await ask(url, 'POST', `${LOGGER}/flush`);
    expect(flushed.body.tags).toMatchObject([{ tag: 'a', count: 1 }]);
    expect((await ask(url, 'GET', '/admin/loggers')).body.loggers).toMatchObject([
      {
        name: 'test',
        settings: { period: '30s', slowLog: { percentile: 50 } },
        state: { tags: 1 },
      },
    ]);
    expect((await ask(url, 'GET', LOGGER)).body).toMatchObject({
      lastPeriod: flushed.body,
      thresholdsMs: { a: 7 },
    });
    await ask(url, 'POST', `${LOGGER}/reset`, { headers: { 'content-type': 'application/json' } });
    expect(factory.totals().tags).toEqual([]);
    expect((await ask(url, 'GET', LOGGER)).body.lastPeriod).toBeNull();
    expect(await ask(url, 'GET', '/healthz')).toMatchObject({ status: 200 });
    expect(await ask(url, 'GET', '/admin/loggers/__proto__')).toEqual({
      status: 404,
      body: { error: 'there is no logger "__proto__"; the loggers are: test' },
    });
  });

  test('send the figures of many tags in pieces', async () => {
    const { factory, url } = await servedLogger({ maxTags: 20_000, mode: 'quiet', slowLog: {} });
    const tags = ['__proto__', 'a "b"\n', ...Array.from({ length: 10_000 }, (_, i) => `t${i}`)];
    for (const tag of tags) factory.record(tag, 7);
    const flushed = await fetch(`${url}${LOGGER}/flush`, { method: 'POST' });
    const snapshot = await flushed.json();
    const shown = await fetch(url + LOGGER);
    const { lastPeriod, thresholdsMs } = await shown.json();
    expect(snapshot.tags.map(({ tag }) => tag)).toEqual(tags.toSorted());
    expect(lastPeriod).toEqual(snapshot);
    expect(Object.entries(thresholdsMs)).toEqual(tags.map((tag) => [tag, 7]));
    for (const { headers } of [flushed, shown]) {
      expect(Object.fromEntries(headers)).toMatchObject({
        'content-type': 'application/json; charset=utf-8',
        'transfer-encoding': 'chunked',
      });
    }
  });

  test('change what the slow log gets at once, and log the change', async () => {
    const { factory, url, warnings } = await servedLogger({ slowLog: {} });
    for (let ms = 1; ms <= 100; ms++) factory.record('a', ms);
    await factory.flush();
    factory.record('a', 70, 'before');
    const { status } = await ask(url, 'PATCH', LOGGER, { body: { slowLog: { percentile: 50 } } });
    factory.record('a', 70, 'after');
    expect(status).toBe(200);
    expect((await ask(url, 'GET', `${LOGGER}/slow`)).body.entries).toMatchObject([
      { message: 'after' },
    ]);
    expect(warnings).toEqual([
      'speed4j: logger "test": slowLog.percentile changed from 99 to 50, by admin',
    ]);
  });

  test.each([
    [{ period: '1m', slowLog: { percentile: 990 } }, 400, 'slowLog.percentile is 990'],
    [{ period: '1m', perod: '1m' }, 400, 'perod'],
    [{ output: '/tmp/x.log' }, 400, 'output'],
    [{ slowLog: { output: 'x.log' } }, 400, 'slowLog.output'],
    [{ statsd: { host: 'localhost' } }, 400, 'statsd'],
    ['{"__proto__":{"enabled":false}}', 400, '__proto__'],
    ['period=1m', 400, 'must be JSON'],
    ['', 400, 'must be JSON'],
    ['[]', 400, ''],
    ['null', 400, ''],
    [`${'['.repeat(30_000)}${']'.repeat(30_000)}`, 400, ''],
    [{ period: '1m', tags: ['x'.repeat(70_000)] }, 413, 'at most 65536 bytes'],
  ])('refuse bad input %#, and change nothing', async (body, status, words) => {
    const { url } = await servedLogger();
    const before = (await ask(url, 'GET', LOGGER)).body.settings;
    const answer = await ask(url, 'PATCH', LOGGER, { body });
    expect(answer).toEqual({ status, body: { error: expect.stringContaining(words) } });
    expect((await ask(url, 'GET', LOGGER)).body.settings).toEqual(before);
  });

  test('stream slow entries to at most 32 readers', async () => {
    const { factory, clock, url } = await servedLogger({ slowLog: { alwaysMs: 1 } });
    const open = () => fetch(`${url}${LOGGER}/slow`, { headers: { accept: 'text/event-stream' } });
    const streams = await Promise.all(Array.from({ length: 32 }, open));
    expect((await open()).status).toBe(503);
    factory.record('a', 5, 'live');
    clock.advance(100);
    let received = '';
    for await (const piece of streams[0].body.pipeThrough(new TextDecoderStream())) {
      received += piece;
      if (/data: .*\n\n/.test(received)) break;
    }
    expect(JSON.parse(received.match(/data: (.*)/)[1])).toMatchObject({ message: 'live' });
    await expect.poll(async () => (await open()).status).toBe(200);
  });
});

describe('access', () => {
  test('with a token, needs it on the admin routes alone, and never shows it', async () => {
    const { url, warnings } = await servedLogger({ server: { adminToken: 's3cret-token' } });
    const as = (authorization) => ({ headers: { authorization, host: 'metrics.example' } });
    for (const wrong of ['', 'Bearer ', 'Bearer s3cret', 'Bearer s3cret-token2', 's3cret-token']) {
      expect((await ask(url, 'POST', `${LOGGER}/reset`, as(wrong))).status).toBe(401);
    }
    const answers = await Promise.all(
      ['/admin/loggers', LOGGER].map((path) => ask(url, 'GET', path, as('Bearer s3cret-token'))),
    );
    expect(answers.map(({ status }) => status)).toEqual([200, 200]);
    expect(JSON.stringify([answers, warnings])).not.toMatch('s3cret');
    expect((await fetch(`${url}/metrics`)).status).toBe(200);
  });

  test('without one, refuses what a page of another site could send', async () => {
    const { url } = await servedLogger();
    const statusWith = async (headers) =>
      (await ask(url, 'POST', `${LOGGER}/reset`, { headers })).status;
    expect(await statusWith({ host: 'rebound.example' })).toBe(403);
    expect(await statusWith({ host: '127.0.0.1.example' })).toBe(403);
    expect(await statusWith({ origin: 'https://other.example' })).toBe(403);
    expect(await statusWith({ origin: 'http://localhost:1' })).toBe(403);
    expect(await statusWith({ origin: 'null' })).toBe(403);
    expect(await statusWith({ 'sec-fetch-site': 'cross-site' })).toBe(403);
    expect(await statusWith({ origin: url })).toBe(200);
    expect(await statusWith({ host: 'localhost:8080' })).toBe(200);
  });

  test('without one, has no admin routes on a server that other hosts can reach', async () => {
    const { url } = await servedLogger({ server: { host: '0.0.0.0' } });
    expect((await ask(url, 'GET', '/admin/loggers')).status).toBe(404);
    expect((await fetch(`${url}/metrics`)).status).toBe(200);
  });
});

describe('the server', () => {
  test('warns once of a port in use, and takes it when it is free', async () => {
    const { port, release } = await holdPort();
    const { factory, warnings } = testLogger({ server: { port } });
    expect(await StopWatchFactory.serverUrl()).toBeUndefined();
    factory.record('a', 1);
    await release();
    await expect.poll(() => StopWatchFactory.serverUrl()).toBe(`http://127.0.0.1:${port}`);
    expect(warnings).toEqual([
      expect.stringMatching(/cannot listen on 127.0.0.1:\d+: .*EADDRINUSE/),
      expect.stringMatching(/now listens/),
    ]);
  });

  test('cuts off a request that never ends', async () => {
    const { url } = await servedLogger();
    const socket = connect(new URL(url).port, '127.0.0.1');
    socket.write(`PATCH ${LOGGER} HTTP/1.1\r\nHost: localhost\r\nContent-Length: 50\r\n\r\n{`);
    expect(await text(socket)).toMatch(/^HTTP\/1.1 408/);
  });
});
