import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { newPage } from '../../test/dashboard/browser';
import { startShop } from '../../test/examples/start-shop';
import { folderWith, ROOT } from '../../test/support/folders';

const PATIENT = { timeout: 90_000 };

test('from a finding to its entry and flame graph, and to the same incident after a restart', {
  timeout: 300_000,
}, async (context) => {
  const { page, open, text } = await newPage(context);
  const config = parse(readFileSync(join(ROOT, 'speed4j.yaml'), 'utf8'));
  const folder = folderWith({
    'speed4j.yaml': stringify({ ...config, history: { folder: folderWith() } }),
  });
  const env = { SPEED4J_CONFIG: join(folder, 'speed4j.yaml') };
  const card = page.locator('.finding', { hasText: 'renderReport holds the event loop' });
  // On a busy machine, other findings may rank above it.
  const findCard = async () => {
    const more = page.locator('#more-findings:visible', { hasNotText: 'Show fewer' });
    if (await more.count()) await more.click();
    return card.count();
  };

  const shop = await startShop(env);
  await open(shop.url);
  await expect.poll(findCard, PATIENT).toBe(1);
  await expect
    .poll(() => card.innerText(), PATIENT)
    .toMatch(/shop\.mjs:\d+.*\/reports\/sales.*Code/s);
  await card.click();
  await text('#focus-entry h3').toMatch(/^GET \/reports\/sales 200 took/);
  await text('#focus .causes').toMatch(/renderReport \(.*shop\.mjs:\d+\) held the event loop/);
  await text('#focus .waterfall').toContain('select product_id');
  const traceId = (await page.locator('#focus dl').innerText()).match(/[0-9a-f]{32}/)[0];
  const entry = await page.locator('#focus-entries [aria-current=true]').getAttribute('href');

  const flame = page.locator('#focus .flame');
  await flame.getByLabel('Search functions').fill('renderreport');
  await text('#focus .flame output').toMatch(/% matches/);
  await flame.locator('.found').first().click();
  await text('#focus .flame .above >> nth=0').toMatch(/^All/);
  await flame.getByRole('button', { name: 'Reset zoom' }).click();
  const saving = page.waitForEvent('download');
  await flame.getByRole('button', { name: 'Download' }).click();
  const { nodes } = JSON.parse(readFileSync(await (await saving).path(), 'utf8'));
  expect(nodes.map(({ callFrame }) => callFrame.functionName)).toContain('renderReport');

  const culpritOfVictim = async () => {
    // The list holds still, so it is opened anew until it has a request that only waited.
    await page.locator('#focus-close').click();
    await page.locator('#focus').waitFor({ state: 'hidden' });
    await card.click();
    await page.locator('#focus').waitFor();
    const brief = { timeout: 5000 };
    await page.locator('#focus-entries a:has(i.is-blocked:first-child)').first().click(brief);
    await page.locator('.causes li:first-child a:text("Open the culprit")').click(brief);
    return true;
  };
  await expect.poll(() => culpritOfVictim().catch(() => false), PATIENT).toBe(true);
  await text('#focus-entry h3').toMatch(/^GET \/reports\/sales 200 took/);

  await page.getByRole('button', { name: 'Queries' }).click();
  await text('#rows').toMatch(/postgresql SELECT products\s+from .*\/products\/:id/);

  // The page leaves first, as the browser logs an error for each request to a server that is down.
  await page.goto('about:blank');
  shop.signalAll('SIGINT');
  await shop.ended;
  const again = await startShop({ ...env, SPEED4J_PORT: new URL(shop.url).port });
  await page.goto(again.url);
  await page.getByRole('link', { name: 'Show the last 24 hours' }).click();
  await expect.poll(findCard, PATIENT).toBe(1);
  await text('#marks').toContain('Restart');
  await page.goto(`${again.url}/${entry}&range=24h`);
  await text('#focus dl').toContain(traceId);
  await text('#focus .frames').toContain('renderReport');
});
