import { createSocket } from 'node:dgram';
import dns from 'node:dns';
import { writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Losses } from '../../../src/aggregate/losses';
import { StatsdSender } from '../../../src/export/statsd/sender';
import { projectWith } from '../../support/folders';
import { isolateAgent, testLogger } from '../../support/loggers';
import { CLI, runNode } from '../../support/processes';
import { exported, HOSTILE_TAGS } from '../scrapes';

/** A UDP socket on loopback, and the packets that it has received. */
async function listen(port = 0) {
  const socket = createSocket('udp4');
  const packets = [];
  socket.on('message', (packet) => packets.push(packet));
  await new Promise((resolve) => socket.bind(port, '127.0.0.1', resolve));
  let closed = null;
  const close = () => {
    closed ??= new Promise((resolve) => socket.close(resolve));
    return closed;
  };
  onTestFinished(close);
  const lines = () => packets.flatMap((packet) => String(packet).split('\n'));
  const received = async (count) => {
    await expect.poll(() => lines().length).toBe(count);
    return lines();
  };
  return { port: socket.address().port, packets, lines, received, close };
}

async function sending(statsd = {}, settings = {}) {
  const server = await listen();
  const logger = testLogger({
    type: 'statsd',
    statsd: { port: server.port, ...statsd },
    ...settings,
  });
  return { ...server, ...logger };
}

function sender(settings) {
  const { warnings } = isolateAgent();
  const losses = new Losses();
  const made = new StatsdSender(
    { host: '127.0.0.1', prefix: '', sampleRate: 1, ...settings },
    losses,
    { name: 'test', settings: {} },
  );
  onTestFinished(() => made.close());
  return { sender: made, losses, warnings };
}

test('every timing arrives unasked, in full packets of at most 1432 bytes', async () => {
  const { factory, packets, received } = await sending({ prefix: 'shop' });
  for (let i = 1; i <= 10_000; i++) factory.record('pay', i / 4);
  const lines = await received(10_000);
  const values = lines.map((line) =>
    Number(line.match(/^shop\.pay\.elapsedTime:([\d.]+)\|ms$/)[1]),
  );
  expect(values.reduce((a, b) => a + b)).toBe((10_000 * 10_001) / 8);
  const sizes = packets.map((packet) => packet.length);
  expect(Math.max(...sizes)).toBeLessThanOrEqual(1432);
  expect(Math.min(...sizes.slice(0, -1))).toBeGreaterThan(1390);
});

test('names are cleaned, and numbers have no exponent', async () => {
  const { factory, received } = await sending({ prefix: 'my app.%HOSTNAME.' });
  const prefix = `my_app.${hostname().replaceAll('.', '_')}`;
  factory.record('GET /users/:id 200', 1.23456789);
  factory.record('a:1|c\n..b@', 1e-9);
  factory.record('結', 0.000001);
  factory.record('', 1e15);
  expect(await received(4)).toEqual([
    `${prefix}.GET_users_id_200.elapsedTime:1.234568|ms`,
    `${prefix}.a_1_c_.b_.elapsedTime:0|ms`,
    `${prefix}.u7d50.elapsedTime:0.000001|ms`,
    `${prefix}._.elapsedTime:1000000000000000|ms`,
  ]);
});

test('different tags get different names, and the first keeps its own', async () => {
  const { factory, received, warnings } = await sending();
  const tags = ['GET /users 200', 'GET /users/* 200', 'GET /files/*path 200', 'a:b', 'a b', 'a:b'];
  for (const tag of tags) factory.record(tag, 1);
  expect((await received(6)).map((line) => line.split('.')[0])).toEqual([
    'GET_users_200',
    'GET_users_star_200',
    'GET_files_path_200',
    'a_b',
    expect.stringMatching(/^a_b_[\da-f]{8}$/),
    'a_b',
  ]);
  expect(warnings).toEqual([expect.stringContaining('the tags "a:b" and "a b" look alike')]);
});

test("DogStatsD gets a tag's labels as tags, and no tag can forge one", async () => {
  const { factory, received } = await sending(
    { format: 'dogstatsd', prefix: 'shop' },
    { tagPattern: '{method} {route} {status}' },
  );
  factory.record('GET /users/:id 200', 12.5);
  factory.record('a,b:c|#d\ne', 1);
  expect(await received(2)).toEqual([
    'shop.test.elapsedTime:12.5|ms|#logger:test,tag:GET_/users/:id_200,method:GET,route:/users/:id,status:200',
    expect.stringMatching(/^shop\.test\.elapsedTime:1\|ms\|#logger:test,tag:a_b:c__d[^,|#]+$/),
  ]);
});

test.for([
  ['shop_', 'shop_checkout'],
  ['shop', 'shopcheckout'],
  ['shop.', 'shop.checkout'],
  ['eu.shop-', 'eu.shop-checkout'],
  ['', 'checkout'],
])('statsdBucketPrepend=%s gives %s, as in Java, also once converted', async ([prefix, name]) => {
  const { port, received } = await listen();
  const cwd = projectWith({
    'app.js': `require('speed4j').StopWatchFactory.getInstance('a').record('checkout', 1);`,
    'speed4j.properties': `speed4j.a=com.ecyrd.speed4j.log.StatsdLog
      speed4j.a.statsdServer=127.0.0.1:${port}
      speed4j.a.statsdBucketPrepend=${prefix}`,
  });
  await runNode(['app.js'], { cwd });
  writeFileSync(join(cwd, 'converted.yaml'), (await runNode([CLI, 'check'], { cwd })).stdout);
  await runNode(['app.js'], { cwd, env: { SPEED4J_CONFIG: 'converted.yaml' } });
  expect(await received(2)).toEqual([`${name}.elapsedTime:1|ms`, `${name}.elapsedTime:1|ms`]);
});

test('a hostile or a long tag is one line in one packet', async () => {
  const { factory, packets, received } = await sending({ prefix: '結'.repeat(200) });
  for (const tag of [...HOSTILE_TAGS, '帳'.repeat(256)]) factory.record(tag, 1);
  for (const line of await received(HOSTILE_TAGS.length + 1))
    expect(line).toMatch(/^[\w.-]+:1\|ms$/);
  expect(Math.max(...packets.map((packet) => packet.length))).toBeLessThanOrEqual(1432);
});

test('a sample rate sends that share, and says so', async () => {
  let calls = 0;
  const random = vi.spyOn(Math, 'random').mockImplementation(() => (calls++ % 100) / 100 + 0.005);
  onTestFinished(() => random.mockRestore());
  const { factory, received } = await sending({ sampleRate: 0.1 });
  for (let i = 0; i < 1000; i++) factory.record('a', 2);
  expect(new Set(await received(100))).toEqual(new Set(['a.elapsedTime:2|ms|@0.1']));
});

test.for([
  [3, 3, 'a.elapsedTime:2|ms'],
  [4000, 1000, 'a.elapsedTime:2|ms|@0.25'],
  [1e10, 1000, expect.stringMatching(/^a\.elapsedTime:2\|ms\|@0\.0000000999999999\d+$/)],
])('a count of %d is sent as %d lines', async ([count, lineCount, line]) => {
  const server = await listen();
  sender({ port: server.port }).sender.add('a', 2, count);
  expect([...new Set(await server.received(lineCount))]).toEqual([line]);
});

test('what exceeds the queue is counted, and the queue takes more afterwards', async () => {
  const { port } = await listen();
  const made = sender({ port });
  for (let i = 0; i < 100_005; i++) made.sender.add('a', 1, 1);
  await made.sender.flush();
  made.sender.add('a', 1, 1);
  expect(made.losses.counts()).toMatchObject({ output: 5, outputErrors: 0 });
});

test('the mode quiet sends nothing', async () => {
  const { factory, received } = await sending({}, { mode: 'quiet' });
  factory.record('unsent', 1);
  factory.configure({ mode: 'all' });
  factory.record('sent', 1);
  expect(await received(1)).toEqual(['sent.elapsedTime:1|ms']);
});

test('a missing server is counted and named once, and gets timings when it is back', async () => {
  const { port, close } = await listen();
  await close();
  const { factory, scrape, warnings } = await exported({ type: 'statsd', statsd: { port } });
  const errors = async () => {
    factory.record('a', 1);
    await factory.flush();
    return (await scrape())['speed4j_output_errors_total{logger="test"}'];
  };
  await expect.poll(errors).toBeGreaterThan(2);
  expect(warnings).toEqual([expect.stringMatching(/cannot send to StatsD at .*ECONNREFUSED/)]);
  const { lines } = await listen(port);
  factory.record('back', 1);
  await expect.poll(lines).toContain('back.elapsedTime:1|ms');
});

function mockLookup(answer) {
  const lookup = vi.spyOn(dns.promises, 'lookup').mockImplementation(answer);
  let aheadMs = 0;
  const now = performance.now.bind(performance);
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now() + aheadMs);
  onTestFinished(() => {
    lookup.mockRestore();
    clock.mockRestore();
  });
  const skip = (ms) => {
    aheadMs += ms;
  };
  return { lookup, skip };
}

test('a name is looked up once in a while, and its last address outlives a failure', async () => {
  const { port, received } = await listen();
  const notFound = new Error('ENOTFOUND');
  const { lookup, skip } = mockLookup(() => Promise.reject(notFound));
  const made = sender({ host: 'statsd.test', port });
  const send = async (tag) => {
    made.sender.add(tag, 1, 1);
    await made.sender.flush();
  };
  await send('lost');
  expect(made.losses.of('output')).toBe(1);
  expect(made.warnings).toEqual([expect.stringContaining(`statsd.test, port ${port}: ENOTFOUND`)]);
  lookup.mockResolvedValueOnce([
    { address: '::1', family: 6 },
    { address: '127.0.0.1', family: 4 },
  ]);
  skip(5000);
  for (let i = 0; i < 5; i++) await send('a');
  expect(lookup).toHaveBeenCalledTimes(2);
  skip(60_000);
  await send('a');
  await send('a');
  expect(lookup).toHaveBeenCalledTimes(3);
  expect(new Set(await received(7))).toEqual(new Set(['a.elapsedTime:1|ms']));
});

const SCRIPT = `
const cluster = require('node:cluster');
const { Worker, isMainThread } = require('node:worker_threads');
const { PORT, HOST, END } = process.env;
if (END === 'cluster' && cluster.isPrimary) cluster.fork();
else if (END === 'thread' && isMainThread) new Worker(__filename);
else {
  require('node:dns').promises.lookup = () =>
    new Promise((resolve) => setTimeout(resolve, 100, [{ address: '127.0.0.1', family: 4 }]));
  const { StopWatchFactory } = require('speed4j');
  const statsd = { host: HOST, port: Number(PORT) };
  const factory = StopWatchFactory.getInstance({ type: 'statsd', merge: false, statsd });
  for (let i = 0; i < 500; i++) factory.record('last', 2);
  if (END === 'shutdown') StopWatchFactory.shutdown();
  if (END === 'exit' || END === 'cluster') process.exit();
  if (END === 'signal') setInterval(() => {}, 1000), process.kill(process.pid, 'SIGTERM');
}
`;

test.for([
  ['itself', '127.0.0.1'],
  ['itself', 'statsd.test'],
  ['shutdown', 'statsd.test'],
  ['exit', 'localhost'],
  ['signal', '127.0.0.1'],
  ['cluster', '127.0.0.1'],
  ['thread', '127.0.0.1'],
])('the last timings arrive when a script ends by %s, for the host %s', async ([END, HOST]) => {
  const { port, received } = await listen();
  const cwd = projectWith({ 'app.cjs': SCRIPT });
  const run = await runNode(['app.cjs'], { cwd, env: { PORT: String(port), HOST, END } });
  expect(run).toMatchObject({ code: END === 'signal' ? null : 0, stdout: '', stderr: '' });
  expect(new Set(await received(500))).toEqual(new Set(['last.elapsedTime:2|ms']));
});
