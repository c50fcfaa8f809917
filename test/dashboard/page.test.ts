import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { pipeline } from 'node:stream';
import { StopWatchFactory } from 'speed4j';
import { expect, onTestFinished, test } from 'vitest';
import { servedLogger } from '../support/loggers';
import { newPage } from './browser';

const TAGS = '#rows th';
const SLOW_TAGS = '#entries summary .tag';

test('it explains itself without data, and shows timings before a period has closed', async (context) => {
  const { open, text, texts } = await newPage(context);
  const { url, factory, clock } = await servedLogger();
  await open(url);
  await text('#no-rows').toMatch(/No timings yet.*getInstance\("test"\)/s);
  await text('#no-entries').toMatch(/The slow log is off/);
  for (const ms of [10, 20, 30, 40]) factory.record('checkout', ms);
  clock.advance(2000);
  await texts('#rows td').toEqual(['2/s', '25 ms', '20 ms', '40 ms', '40 ms', '40 ms', '0', '']);
  await text('#no-chart').toMatch(/when a period closes, every 30s/);
  await text('#moments').toMatch(/Count\s+4\s+Min\s+10 ms/);
  clock.advance(28_000);
  await text('#readout').toMatch(/p95\s+40 ms/);
  clock.advance(30_000);
  await text('#no-rows').toMatch(/No timings in this period/);
});

test('it says what has become slower and since when, in both themes and on a phone', async (context) => {
  const { page, open, text } = await newPage(context);
  const { url, factory, clock } = await servedLogger();
  for (let period = 0; period < 11; period++) {
    for (let i = 0; i < 50; i++) factory.record('always slow', 500);
    for (let i = 0; i < 50; i++) factory.record('search'.repeat(20), period < 6 ? 10 : 40);
    clock.advance(30_000);
  }
  await page.addInitScript(() => {
    const { fillText } = CanvasRenderingContext2D.prototype;
    window.labels = [];
    CanvasRenderingContext2D.prototype.fillText = function (label, ...place) {
      window.labels.push(label);
      fillText.call(this, label, ...place);
    };
  });
  await open(url);
  await text('#slowdowns').toMatch(/search\s+4\.0× slower since .*00:03:00\s+p95 10 ms → 40 ms/);
  await text('#detail-title').toMatch(/^search/);
  const drawing = () => page.locator('canvas').evaluate((canvas) => canvas.toDataURL());
  await expect
    .poll(() => page.evaluate('labels'))
    .toEqual(expect.arrayContaining(['00:03', '10 ms']));
  const light = await drawing();
  await page.emulateMedia({ colorScheme: 'dark' });
  await expect.poll(drawing).not.toBe(light);
  const switched = await drawing();
  await page.reload();
  await expect.poll(drawing).toBe(switched);
  await page.setViewportSize({ width: 360, height: 700 });
  await expect.poll(() => page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
});

test('it asks for the token, refuses a wrong one and keeps the right one', async (context) => {
  const { page, open, text, texts } = await newPage(context, { expected: /status of 401/ });
  const adminToken = 'open-sesame-open-sesame';
  const { url, factory } = await servedLogger({ server: { adminToken }, slowLog: { alwaysMs: 1 } });
  factory.record('secret', 5);
  await open(url);
  const enter = async (token) => {
    await page.getByLabel('Admin token').fill(token);
    await page.keyboard.press('Enter');
  };
  await enter('wrong');
  await text('#token-error').toBe('The app refused that token.');
  await enter('ключ');
  await text('#token-error').toMatch(/characters which no token can have/);
  expect(await page.content()).not.toContain('secret');
  await enter(adminToken);
  await texts(SLOW_TAGS).toEqual(['secret']);
  await page.reload();
  await texts(SLOW_TAGS).toEqual(['secret']);
  factory.record('live', 5);
  await texts(SLOW_TAGS).toEqual(['live', 'secret']);
  expect(page.url()).not.toContain(adminToken);
});

test('hostile names, tags and messages stay text', async (context) => {
  const { page, open, text, texts } = await newPage(context);
  const { url, clock, output } = await servedLogger();
  const markup = '"><img src=x onerror=alert(1)></script><b id=injected>';
  const name = '<i>a/b?c#d%';
  const factory = StopWatchFactory.getInstance({ name, clock, output, slowLog: { alwaysMs: 1 } });
  const tags = [markup, '__proto__', 'a&tag=b#c %2F+', 'two\n\ndata: lines\u202e', 'W'.repeat(256)];
  const shown = tags.with(3, 'two\\n\\ndata: lines\\u202e');
  await open(url);
  await page.getByRole('link', { name }).click();
  await text('#no-entries').toMatch(/Nothing slow yet/);
  for (const [at, tag] of tags.entries()) factory.record(tag, 50 - at, markup);
  await factory.flush();
  await texts(TAGS).toEqual(shown);
  await texts(SLOW_TAGS).toEqual(shown.toReversed());
  for (const [at, tag] of shown.entries()) {
    await page.locator(TAGS).nth(at).click();
    await text('#detail-title').toBe(tag);
    await text('#moments').toContain(`${50 - at} ms`);
  }
  await page.locator('summary').last().click();
  await text('.opened dl').toContain(markup);
  expect(await page.locator('#injected, main img, nav i').count()).toBe(0);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(1400);
});

test('the controls change the logger, and a refused value is explained', async (context) => {
  const { page, open, text, texts } = await newPage(context, { expected: /status of 400/ });
  const { url, factory } = await servedLogger({ slowLog: { alwaysMs: 900 } });
  const settings = () =>
    expect.poll(async () => (await (await fetch(`${url}/admin/loggers/test`)).json()).settings);
  for (let ms = 1; ms <= 100; ms++) factory.record('a', ms);
  await factory.flush();
  await open(url);
  await text('.threshold span').toMatch(/^slow from 99/);
  await page.getByLabel('Above percentile').fill('990');
  await page.keyboard.press('Enter');
  await text('#settings-result').toMatch(/Not applied: .*slowLog\.percentile is .?990/);
  await page.getByLabel('Above percentile').fill('50');
  await page.getByLabel('Always from').fill('');
  await page.getByLabel('Period', { exact: true }).fill('2m');
  await page.getByRole('button', { name: 'Apply' }).click();
  await settings().toMatchObject({ period: '2m', slowLog: { percentile: 50 } });
  await settings().not.toHaveProperty('slowLog.alwaysMs');
  await text('.threshold span').toMatch(/^slow from 50/);
  factory.record('a', 60);
  await texts('#entries .took').toEqual(['60 ms']);
  await page.getByRole('checkbox', { name: 'Slow log' }).click();
  await texts('.threshold').toEqual([]);
  await page.getByLabel('Recording').click();
  await settings().toMatchObject({ enabled: false, slowLog: { enabled: false } });
  await text('#warnings').toMatch(/Recording is off/);
});

test('it warns of drops, overflowing tags and a failing output', async (context) => {
  const { open, texts } = await newPage(context);
  // A folder cannot be opened as a file.
  const { url, factory } = await servedLogger({ maxTags: 1, output: '.' });
  factory.record('a', 1);
  factory.record('b', 1);
  factory.record('a', -1);
  await factory.flush();
  await open(url);
  await texts('#warnings li').toEqual(
    expect.arrayContaining([
      expect.stringMatching(/^An output is failing/),
      expect.stringMatching(/^More than 1 tag: further ones count as \[other\]/),
      expect.stringMatching(/^1 timing dropped for a duration/),
    ]),
  );
});

test('it recovers when the app restarts', async (context) => {
  const { open, text, texts } = await newPage(context, { expected: /net::ERR_/ });
  const slowLog = { alwaysMs: 1 };
  const { url, factory, output } = await servedLogger({ slowLog });
  factory.record('before', 5);
  await open(url);
  await texts(SLOW_TAGS).toEqual(['before']);
  await StopWatchFactory.shutdown();
  await text('#connection').toBe('Reconnecting');
  await text('#trouble').toMatch(/does not answer\. What you see is from/);
  const server = { port: Number(new URL(url).port) };
  const again = StopWatchFactory.getInstance({ name: 'test', output, slowLog, server });
  again.record('after', 5);
  await text('#connection').toBe('Live');
  await texts(SLOW_TAGS).toEqual(['after']);
  await texts(TAGS).toEqual(['after']);
  again.record('live', 5);
  await texts(SLOW_TAGS).toEqual(['live', 'after']);
});

test('with 2,000 tags it holds few rows, and sorts and filters all of them', async (context) => {
  const { page, open, text, texts } = await newPage(context);
  const { url, factory } = await servedLogger();
  for (let at = 1; at <= 2000; at++) factory.record(`GET /${at}`, at);
  await factory.flush();
  await open(url);
  await text('#caption').toMatch(/50 of 2,000 tags/);
  await text(`${TAGS} >> nth=0`).toBe('GET /2000');
  await page.getByRole('button', { name: 'Show more' }).click();
  await texts(TAGS).toHaveLength(200);
  await page.getByRole('button', { name: 'p95' }).click();
  await text(`${TAGS} >> nth=0`).toBe('GET /1');
  await page.getByLabel('Filter tags').fill('get 777');
  await texts(TAGS).toEqual(['GET /777', 'GET /1777']);
  await page.reload();
  await texts(TAGS).toEqual(['GET /777', 'GET /1777']);
  await page.getByLabel('Filter tags').fill('nothing');
  await text('#no-rows').toMatch(/No tag matches/);
});

test('it works by keyboard, and an update does not take the focus', async (context) => {
  const { page, open, text, texts } = await newPage(context);
  const { url, factory, clock } = await servedLogger({ slowLog: { alwaysMs: 1 } });
  const period = (msByTag) => {
    for (const [tag, ms] of Object.entries(msByTag)) factory.record(tag, ms);
    clock.advance(30_000);
  };
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  const tabTo = async (selector) => {
    for (let i = 0; i < 20 && !(await page.locator(`${selector}:focus`).count()); i++)
      await press('Tab');
    expect(await page.locator(`${selector}:focus`).count()).toBe(1);
  };
  period({ a: 30, b: 20, c: 10 });
  await open(url);
  await texts(TAGS).toEqual(['a', 'b', 'c']);
  await press('/');
  await tabTo('#rows button');
  await press('End', 'ArrowUp', 'Enter');
  await text('#detail-title').toBe('b');
  period({ a: 30, b: 90, c: 10 });
  await texts(TAGS).toEqual(['b', 'a', 'c']);
  await text(':focus').toBe('b');

  await text('#readout').toMatch(/p95\s+90 ms/);
  await tabTo('#chart');
  await press('ArrowLeft');
  await text('#readout').toMatch(/p95\s+20 ms/);

  await texts(SLOW_TAGS).toHaveLength(6);
  await tabTo('summary');
  await press('ArrowDown', 'Enter');
  await text('.waterfall').toMatch(/b\s+90 ms/);
  factory.record('d', 5);
  await text('#waiting').toBe('Show 1 new');
  await texts(SLOW_TAGS).toHaveLength(6);
  await press('Shift+Tab', 'Shift+Tab', 'Shift+Tab', 'Enter');
  await text(':focus .tag').toBe('d');
});

test('it works under a path of a proxy', async (context) => {
  const { open, texts } = await newPage(context);
  const adminToken = 'open-sesame-open-sesame';
  const { url, factory } = await servedLogger({ server: { adminToken }, slowLog: { alwaysMs: 1 } });
  const proxy = createServer((asked, response) => {
    if (!asked.url.startsWith('/ops/')) return response.writeHead(404).end();
    const headers = { ...asked.headers, authorization: `Bearer ${adminToken}` };
    request(url + asked.url.slice('/ops'.length), { headers }, (answer) => {
      response.writeHead(answer.statusCode, answer.headers).flushHeaders();
      pipeline(answer, response, () => {});
    })
      .on('error', () => response.destroy())
      .end();
  }).listen(0, '127.0.0.1');
  onTestFinished(() => proxy.close().closeAllConnections());
  await once(proxy, 'listening');
  factory.record('a', 5);
  await open(`http://127.0.0.1:${proxy.address().port}/ops/`);
  await texts(SLOW_TAGS).toEqual(['a']);
});

test('it downloads a report of the span that it shows, with the token', async (context) => {
  const { page, open, text } = await newPage(context, { expected: /status of 401/ });
  const adminToken = 'open-sesame-open-sesame';
  const { url, factory } = await servedLogger({ server: { adminToken } });
  for (const tag of ['earlier', 'later']) {
    factory.record(tag, 5);
    await factory.flush();
  }
  await open(url);
  await page.getByLabel('Admin token').fill(adminToken);
  await page.keyboard.press('Enter');
  const download = async (name) => {
    const started = page.waitForEvent('download');
    await page.getByRole('button', { name }).click();
    const file = await started;
    return [file.suggestedFilename(), readFileSync(await file.path(), 'utf8')];
  };
  const [name, json] = await download('JSON');
  expect([name, JSON.parse(json).tags]).toMatchObject([
    'speed4j-test-period.json',
    [{ tag: 'later' }],
  ]);
  await page.getByRole('button', { name: 'Since start' }).click();
  await text('#caption').toMatch(/2 tags/);
  for (const [button, ending] of Object.entries({ HTML: 'html', CSV: 'csv', Text: 'txt' })) {
    expect(await download(button)).toEqual([
      `speed4j-test-totals.${ending}`,
      expect.stringContaining('earlier'),
    ]);
  }
});
