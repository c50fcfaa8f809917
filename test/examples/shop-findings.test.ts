import { expect, test } from 'vitest';
import { CLI, runNode } from '../support/processes';
import { startShop } from './start-shop';

test("speed4j why names the shop's N+1, its row lock and its blocking function", {
  timeout: 150_000,
}, async () => {
  const shop = await startShop();
  const why = async () => (await runNode([CLI, 'why', shop.url, '--top', '200'])).stdout;
  for (const title of [
    /Slow query: update stock set units = units - \? where item = \?$/m,
    /renderReport \(\S*shop\.mjs:\d+\) holds the event loop$/m,
    /Repeated query: select \* from items where order_id = \?$/m,
  ]) {
    await expect.poll(why, { interval: 1000, timeout: 100_000 }).toMatch(title);
  }
  expect(shop.slowLog()).toMatch(/cause="300 × select \* from items where order_id = \? took /);
});
