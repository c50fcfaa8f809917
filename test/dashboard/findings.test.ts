import { expect, test } from 'vitest';
import { HOUR, iso, MINUTE, runAt, START } from '../store/history/stored';
import { isolateAgent, servedLogger } from '../support/loggers';
import { newPage } from './browser';

const MARKUP = '<img src=x onerror=alert(1)><b id=injected>';

test('a healthy app gets a calm page, and a route that fails is named', async (context) => {
  const { page, open, text, texts } = await newPage(context);
  const { url, factory } = await servedLogger({ slowLog: { alwaysMs: 500 } });
  const answer = (tag, count) => {
    for (let left = count; left > 0; left--) factory.record(tag, 10);
  };
  answer('GET /users 200', 30);
  await open(url);
  await text('#findings-title').toBe('Nothing to fix');
  await expect.poll(() => page.getByRole('button', { name: '24h' }).isDisabled()).toBe(true);

  answer('GET /users 503', 10);
  answer('GET https://partner.example 200', 5);
  await factory.flush();
  await text('#failing').toMatch(/GET \/users\s+25% fail\s+10 of 40/);
  await text('#findings-title').toBe('No cause stands out');
  await texts('#rows th').toEqual(['GET /users']);
  await page.getByLabel('Join statuses').click();
  await texts('#rows th').toEqual(['GET /users 200', 'GET /users 503']);
  await page.getByRole('button', { name: 'Calls' }).click();
  await texts('#rows th').toEqual(['GET https://partner.example 200']);
});

test('findings are ranked, open to their entries, and keep their names as text', async (context) => {
  const { page, open, text, texts } = await newPage(context);
  isolateAgent();
  const { url, slowly } = await runAt(START);
  slowly('search', 'rank', 900);
  for (const ms of [600, 800, 700]) slowly('checkout', MARKUP, ms);
  await open(url);
  await text('#findings-title').toBe('2 things to fix');
  await texts('.finding .title').toEqual([`Slow step: ${MARKUP}`, 'Slow step: rank']);
  await texts('.finding .lost').toEqual(['2.1 s lost', '900 ms lost']);
  await texts('#entries .took').toEqual(['800 ms', '900 ms']);
  await texts('#entries .like').toEqual(['slowest of 3', '']);
  await page.getByLabel('Fold like entries').click();
  await texts('#entries .took').toHaveLength(4);

  await page.locator('.finding').first().click();
  await text('#focus-title').toBe(`Slow step: ${MARKUP}`);
  await texts('#focus-entries .took').toEqual(['800 ms', '700 ms', '600 ms']);
  await page.locator('#focus-entries a').last().click();
  await text('#focus-entry h3').toMatch(/^checkout took 600 ms/);
  await page.reload();
  await text('#focus-entry h3').toMatch(/^checkout took 600 ms/);
  await text('#focus .waterfall').toContain(MARKUP);
  expect(await page.locator('#injected, main img').count()).toBe(0);
  await page.setViewportSize({ width: 360, height: 700 });
  await expect.poll(() => page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
});

test('a range is compared across a restart and zoomed, and the address holds it', async (context) => {
  const { page, open, text, texts } = await newPage(context);
  isolateAgent();
  const work = async (time, ms, step) => {
    const run = await runAt(time);
    for (let minute = 0; minute < 10; minute++) {
      run.factory.record('GET /users 200', ms);
      run.slowly('job', step, 1000);
      run.clock.advance(MINUTE - 1000);
    }
    return run;
  };
  await work(START, 10, 'old');
  const { url } = await work(START + 10 * MINUTE, 40, 'new');
  await open(url);
  await texts('.finding .title').toEqual(['Slow step: new']);
  await text('#earlier').toContain('1 finding lost 10 s');
  await page.getByRole('button', { name: '1h' }).click();
  await texts('.finding .title').toHaveLength(2);
  await text('#marks').toContain('Restart');

  await page.getByRole('button', { name: 'Compare' }).click();
  await text('#rows').toMatch(/10 ms → 40 ms.*4\.0× slower/s);
  await texts('.finding .when').toEqual(['New']);
  await text('#gone').toMatch(/Gone: Slow step: old/);

  await page.goto(`${url}#range=${iso(START)}..${iso(START + HOUR)}`);
  await text('#caption').toContain('20 timings');
  await text('#marks').not.toContain('Before');
  await page.locator('#plot').scrollIntoViewIfNeeded();
  const { x, y, width } = await page.locator('#plot').boundingBox();
  await page.mouse.move(x + width * 0.11, y + 20);
  await page.mouse.down();
  await page.mouse.move(x + width * 0.24, y + 20);
  await page.mouse.up();
  await expect.poll(() => page.url()).toContain('2026-01-01T00:02:00Z..2026-01-01T00:05:00Z');
  await text('#caption').toContain('3 timings');
  await page.goBack();
  await text('#caption').toContain('20 timings');
});
