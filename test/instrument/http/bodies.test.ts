import { once } from 'node:events';
import { request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { REGISTER, servedSource, stepsOf } from '../apps';
import { visit } from '../requests';

const appOf = (listener) => `
  import { createServer } from 'node:http';
  import { text } from 'node:stream/consumers';
  import { setTimeout as sleep } from 'node:timers/promises';
  import { StopWatchFactory } from 'speed4j';
  import { timeRequests } from 'speed4j/http';
  const step = (tag) => StopWatchFactory.getInstance('work').time(tag, () => {});
  const big = Buffer.alloc(32e6);
  const routes = {
    '/events': (req, res) => req.on('data', () => step('data')).on('end', () => { step('end'); res.end(); }).setEncoding('utf8'),
    '/readable': (req, res) => req.on('readable', () => req.read()).on('end', () => { step('end'); res.end(); }),
    '/iterated': (req, res) => text(req).then(() => { step('end'); res.end(); }),
    '/unread': (req, res) => sleep(200).then(() => text(req)).then(() => res.end()),
    '/whole': (req, res) => res.end(big),
    '/written': (req, res) => res.write(big) || res.once('drain', () => res.end()),
    '/trickled': async (req, res) => { res.write('a'); await sleep(200); res.end('b'); },
  };
  const handle = (req, res) => { routes[req.url](req, res); console.log('has ' + req.url); };
  const server = createServer(${listener});`;
const UNCHANGED = appOf('handle');
const EXPLICIT = appOf(
  '((time) => (req, res) => time(req, res, () => handle(req, res)))(timeRequests({ route: (req) => req.url }))',
);

/** Sends the body only when the handler has returned, and after a delay. */
async function postLate(url, run, path, delayMs = 0) {
  const call = request(url + path, { method: 'POST' });
  call.flushHeaders();
  await run.printed(new RegExp(`has ${path}`));
  await sleep(delayMs);
  const [answer] = await once(call.end('late'), 'response');
  await once(answer.resume(), 'end');
}

const clientMs = ({ causes }, name) =>
  causes.find((cause) => cause.kind === 'client' && cause.name === name)?.ms ?? 0;

test.each([
  ['register', UNCHANGED, REGISTER],
  ['the middleware', EXPLICIT, []],
  ['both', EXPLICIT, REGISTER],
])('listeners of a late body keep their request, with %s', async (_, app, args) => {
  const paths = ['/events', '/readable', '/iterated'];
  const { entriesOf } = await servedSource(
    app,
    (url, run) => Promise.all(paths.map((path) => postLate(url, run, path, 200))),
    args,
  );
  const entries = paths.flatMap((path) => entriesOf(`POST ${path} 200`));
  expect(entries.map(stepsOf)).toEqual(['data, end', 'end', 'end']);
  for (const entry of entries) expect(clientMs(entry, 'upload'), entry.tag).toBeGreaterThan(0);
});

test('blames a client that reads slowly, and no client for an app that is slow', async () => {
  const { entriesOf } = await servedSource(UNCHANGED, async (url, run) => {
    const readLate = async (path) => {
      const [answer] = await once(request(url + path).end(), 'response');
      await sleep(200);
      await once(answer.resume(), 'end');
    };
    await Promise.all([readLate('/whole'), readLate('/written')]);
    await Promise.all([
      visit(`${url}/trickled`),
      visit(`${url}/unread`, { method: 'POST', body: 'early' }),
    ]);
    await run.printed(/GET \/trickled/);
  });
  const [whole, written, trickled] = ['whole', 'written', 'trickled'].flatMap((name) =>
    entriesOf(`GET /${name} 200`),
  );
  expect(clientMs(whole, 'download')).toBeGreaterThan(0);
  expect(clientMs(written, 'download')).toBeGreaterThan(0);
  expect(clientMs(trickled, 'download')).toBeLessThan(trickled.durationMs - 150);
  const [unread] = entriesOf('POST /unread 200');
  expect(clientMs(unread, 'upload')).toBeLessThan(unread.durationMs - 150);
});
