import { describe, expect, test } from 'vitest';
import { REGISTER, servedSource } from '../apps';
import { abortAnswer, sendRaw, TRACE_ID, TRACEPARENT, visit } from '../requests';

describe.each([
  ['register', REGISTER, ''],
  ['the middleware', [], "app.use((await import('speed4j/http')).timeRequests());"],
])('with %s', (_, args, line) => {
  const express = (routes) => `
    import { createServer } from 'node:http';
    import express from 'express';
    const app = express().set('env', 'test');
    ${line}
    ${routes}
    const server = createServer(app);`;

  test('a tag has the status and the route that answered the client', async () => {
    const app = express(`
      app.get('/next', (req, res, next) => { res.status(500).json({}); next(); });
      app.get('/late', (req, res) => { res.send('fine'); res.statusCode = 503; });
      app.get('/begun', (req, res) => { res.status(201).write('a'); res.status(500).end(); });
      app.get('/hints', (req, res) => { res.writeContinue(); res.status(202).end(); });
      app.all('/*rest', (req, res) => res.status(404).end());`);
    const statuses = [];
    const { counts } = await servedSource(
      app,
      async (url, run) => {
        for (const path of ['/next', '/late', '/begun']) {
          statuses.push((await visit(url + path)).status);
        }
        sendRaw(url, '/hints');
        await run.printed(/GET \/hints/);
      },
      args,
    );
    expect(statuses).toEqual([500, 200, 201]);
    expect(counts.http).toEqual({
      'GET /next 500': 1,
      'GET /late 200': 1,
      'GET /begun 201': 1,
      'GET /hints 202': 1,
    });
  });

  test('an event stream is counted once, as its head is sent', async () => {
    const app = express(`
      app.get('/set', (req, res) => res.type('text/event-stream').flushHeaders());
      app.get('/given', (req, res) => res.writeHead(200, ['Content-Type', 'Text/Event-Stream']).write(':'));
      app.get('/other', (req, res) => res.set('x-content-type', 'text/event-stream').write(':'));`);
    const { counts } = await servedSource(
      app,
      async (url, run) => {
        const sockets = [sendRaw(url, '/set'), sendRaw(url, '/given')];
        await run.printed(/GET \/set 200/);
        await run.printed(/GET \/given 200/);
        for (const socket of sockets) socket.destroy();
        await abortAnswer(url, '/other');
        await run.printed(/GET \/other/);
      },
      args,
    );
    expect(counts.http).toEqual({
      'GET /set 200': 1,
      'GET /given 200': 1,
      'GET /other aborted': 1,
    });
  });

  test('an answer that is ended because its client has gone is aborted', async () => {
    const app = express(`
      app.get('/feed', (req, res) => { req.on('aborted', () => res.end()); res.write('begun'); });`);
    const { counts } = await servedSource(
      app,
      (url, run) => abortAnswer(url, '/feed').then(() => run.printed(/GET \/feed/)),
      args,
    );
    expect(counts.http).toEqual({ 'GET /feed aborted': 1 });
  });

  test('a request that ends outside its OpenTelemetry span has its trace id', async () => {
    const app = express(`
      await import('speed4j/otel');
      const { context, trace } = await import('@opentelemetry/api');
      const { AsyncLocalStorageContextManager } = await import('@opentelemetry/context-async-hooks');
      context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
      const span = { traceId: '${TRACE_ID}', spanId: '00f067aa0ba902b7', traceFlags: 1 };
      const within = (span, next) => context.with(trace.setSpanContext(context.active(), span), next);
      let held;
      app.get('/push', (req, res) => within({ ...span, traceId: 'f'.repeat(32) }, () => held.end() && res.end()));
      app.use((req, res, next) => within(span, next));
      app.get('/poll', (req, res) => { held = res.on('close', () => {}); console.log('held'); });
      app.get('/written', (req, res) => res.write('begun'));
      app.get('/silent', (req, res) => res.on('close', () => {}) && console.log('waiting'));`);
    const { entriesOf } = await servedSource(
      app,
      async (url, run) => {
        await abortAnswer(url, '/written');
        const socket = sendRaw(url, '/silent');
        await run.printed(/waiting/);
        socket.destroy();
        await run.printed(/GET \/silent/);
        await Promise.all([
          visit(`${url}/poll`),
          run.printed(/held/).then(() => visit(`${url}/push`)),
        ]);
      },
      args,
    );
    const entries = ['GET /written aborted', 'GET /silent aborted', 'GET /poll 200'].flatMap(
      entriesOf,
    );
    expect(entries.map(({ traceId }) => traceId)).toEqual(Array(3).fill(TRACE_ID));
  });
});

test('takes a trace id only from a traceparent that the W3C allows', async () => {
  const later = TRACEPARENT.replace('00', 'cc');
  const valid = [TRACEPARENT, later, `${later}-more`];
  const invalid = [
    ...['-more', '-', '0', `, ${TRACEPARENT}`].map((ending) => TRACEPARENT + ending),
    `${later}.more`,
    TRACEPARENT.replace('00', 'ff'),
    TRACEPARENT.toUpperCase(),
    TRACEPARENT.replace(TRACE_ID, '0'.repeat(32)),
  ];
  const app = `const server = (await import('node:http')).createServer((req, res) => res.end());`;
  const { entriesOf } = await servedSource(app, async (url) => {
    for (const traceparent of [...valid, ...invalid])
      await visit(url, { headers: { traceparent } });
  });
  expect(entriesOf('GET / 200').map(({ traceId }) => traceId)).toEqual([
    ...valid.map(() => TRACE_ID),
    ...invalid.map(() => undefined),
  ]);
});
