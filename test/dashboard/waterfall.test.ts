import { expect, test } from 'vitest';
import { clusterOf } from '../merge/app';
import { servedLogger } from '../support/loggers';
import { newPage } from './browser';

/** Each row's text, and where its bar starts and ends, in percent. */
const barsOf = (page) =>
  page.locator('.waterfall li').evaluateAll((rows) =>
    rows.map((row) => {
      const track = row.querySelector('.track').getBoundingClientRect();
      const { left, right } = row.querySelector('i').getBoundingClientRect();
      const share = (x) => Math.round(((x - track.left) / track.width) * 100);
      const text = (selector) => row.querySelector(selector).textContent;
      return [text('.name'), text('.took'), share(left), share(right)];
    }),
  );

test('an entry opens into its checkpoints and children, each at its time', async (context) => {
  const { page, open, text } = await newPage(context);
  const { url, factory, clock } = await servedLogger({ slowLog: { alwaysMs: 200 } });
  const sw = factory.getStopWatch('checkout', 'cart 42');
  sw.traceId = '4bf92f3577b34da6a3ce929d0e0e4736';
  clock.advance(20);
  sw.mark('<b>parsed</b>');
  const db = sw.child('db').comment('<i>replica</i>');
  clock.advance(20);
  const query = db.child('query');
  clock.advance(60);
  query.stop();
  db.stop();
  const lookups = [1, 2, 3].map(() => sw.child('lookup'));
  clock.advance(50);
  for (const lookup of lookups) lookup.stop();
  sw.child('mail');
  clock.advance(50);
  sw.comment('second try').stop();

  await open(url);
  await page.locator('summary').click();
  expect(await barsOf(page)).toEqual([
    ['checkout', '200 ms', 0, 100],
    ['<b>parsed</b>', '20 ms', 0, 10],
    ['after the last checkpoint', '180 ms', 10, 100],
    ['db <i>replica</i>', '80 ms', 10, 50],
    ['query', '60 ms', 20, 50],
    ['lookup 3 times, 50 ms to 50 ms', '150 ms', 50, 100],
    ['mail unfinished', '50 ms', 75, 100],
  ]);
  await text('.opened dl').toMatch(/Trace\s+4bf92f.*Message\s+cart 42\s+Comment\s+second try/s);
});

test('merged workers make one dashboard, and an entry names its process', async (context) => {
  const { page, open, text } = await newPage(context);
  const { workers, url } = await clusterOf(2, { logger: 'slowLog: { alwaysMs: 100 }' });
  await workers[0].tell('record', { ms: 1, count: 99 });
  await workers[1].tell('record', { ms: 500 });
  await open(url);
  await text('#connection').toBe('Live · 2 processes');
  await text('#moments').toMatch(/Count\s+100\s+Min\s+1 ms.*Max\s+500 ms/s);
  await page.locator('summary').click();
  await text('.opened dl').toMatch(new RegExp(`Process\\s+${workers[1].pid}`));
});
