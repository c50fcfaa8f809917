import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, ROOT } from '../support/folders';
import { startNode } from '../support/processes';
import { newPage } from './browser';

const PRODUCT = 'GET /products/:id 200';

test('on the example shop, one reads a row, opens a slow entry and lowers the threshold', async (context) => {
  const { page, open, text } = await newPage(context);
  const shop = startNode([join(ROOT, 'examples/shop/main.mjs')], {
    cwd: folderWith(),
    env: { SPEED4J_CONFIG: join(ROOT, 'speed4j.yaml'), SPEED4J_PORT: '0', SHOP_SECONDS: '90' },
  });
  const [, url] = await shop.printed(/Dashboard: +(\S+)\n/);
  await open(`${url}#group=tag`);

  const row = page.getByRole('row').filter({ hasText: PRODUCT });
  await expect.poll(() => row.innerText()).toMatch(/[\d.]+\/s(\s+[\d.]+ [mµ]?s){5}\s+\d+/);

  const order = page.locator('details').filter({ hasText: 'POST /carts/:id/checkout 200' });
  // The sixth order waits 400 ms for a lock.
  const waited = order.filter({ has: page.locator('.took', { hasText: /^([4-9]\d\d ms|.* s)$/ }) });
  await waited.last().locator('summary').click();
  await text('[open] .waterfall').toMatch(/priced.*findProduct 3 times.*payment.*saveOrder/s);
  await text('[open] dl').toMatch(/Trace\s+[0-9a-f]{32}/);
  await page.locator('[open] summary').click();

  await row.click();
  await text('#detail-title').toBe(PRODUCT);
  await page.getByLabel('Above percentile').fill('10');
  await page.getByLabel('At least').fill('0');
  await page.keyboard.press('Enter');
  await shop.printed(/slowLog\.percentile.*99.*10/);

  // Most of the tag's distribution is now slow, and its new entries name the new percentile.
  const slowShare = async () => {
    const titles = (selector) =>
      page.locator(selector).evaluateAll((bars) => bars.map((bar) => bar.title));
    const sum = (all) =>
      all.reduce((total, title) => total + Number(title.split(': ')[1].replace(/\D/g, '')), 0);
    return sum(await titles('.bins .slow')) / sum(await titles('.bins div'));
  };
  await expect.poll(slowShare).toBeGreaterThan(0.7);
  await page.getByLabel('Chosen tag only').check();
  const newest = async () => {
    await page.locator('summary').first().press('Enter');
    const shown = await page.locator('[open]').innerText();
    await page.locator('#waiting').dispatchEvent('click');
    return shown;
  };
  await expect.poll(newest).toMatch(/GET \/products\/:id 200.*Threshold\s+[\d.]+ ms \(p10\)/s);
});
