import { formatSnapshot } from 'speed4j';
import { expect, test } from 'vitest';
import { servedLogger } from '../support/loggers';

const row = (tag, ms = 10) => ({
  tag,
  count: 2,
  avgMs: ms,
  minMs: ms / 2,
  maxMs: ms * 1.5,
  stddevMs: ms / 2,
  percentilesMs: { 50: ms / 2, 99.9: ms * 1.5 },
});
const snapshotWith = (...tags) => ({ logger: 'http', start: 0, end: 30_000, tags });
const shop = snapshotWith(row('cart:add'), row('checkout:failure'), row('checkout:success', 200));
const tagsIn = (json) => JSON.parse(json).tags.map(({ tag }) => tag);

test('a table is the default, and text is another name for it', () => {
  expect(formatSnapshot(shop).split('\n').slice(1)).toEqual([
    'Tag               Avg(ms)      Min      Max  Std Dev     50th   99.9th    Count',
    'cart:add            10.00     5.00    15.00     5.00     5.00    15.00        2',
    'checkout:failure    10.00     5.00    15.00     5.00     5.00    15.00        2',
    'checkout:success   200.00   100.00   300.00   100.00   100.00   300.00        2',
    '',
  ]);
  expect(formatSnapshot(shop, { format: 'table' })).toBe(formatSnapshot(shop));
  expect(() => formatSnapshot(shop, { format: 'xml' })).toThrow('format is "xml"; use table');
});

test('JSON gives the snapshot back', () => {
  expect(JSON.parse(formatSnapshot(shop, { format: 'json' }))).toEqual(shop);
});

test('a CSV cell that starts like a formula stays text', () => {
  const csv = formatSnapshot(snapshotWith(row('=HYPERLINK("a","b")'), row('@x')), {
    format: 'csv',
  });
  const times = '1970-01-01T00:00:00.000Z,1970-01-01T00:00:30.000Z';
  expect(csv.split('\n')).toEqual([
    'logger,start,end,tag,count,avgMs,minMs,maxMs,stddevMs,p50Ms,p99.9Ms',
    `http,${times},"'=HYPERLINK(""a"",""b"")",2,10,5,15,5,5,15`,
    `http,${times},'@x,2,10,5,15,5,5,15`,
    '',
  ]);
});

test.each([
  [{ include: 'checkout:*' }, ['checkout:failure', 'checkout:success']],
  [{ include: ['checkout:*'], exclude: ['*:failure'] }, ['checkout:success']],
  [{ priorities: { '*:failure': 5, 'checkout:*': 1 }, minPriority: 2 }, ['checkout:failure']],
  [{ priorities: [{ pattern: 'check*', priority: -1 }], minPriority: 0 }, ['cart:add']],
  [{ priorities: { '*': -1 } }, ['cart:add', 'checkout:failure', 'checkout:success']],
])('the filter %j', (filter, tags) => {
  expect(tagsIn(formatSnapshot(shop, { format: 'json', ...filter }))).toEqual(tags);
});

test('the HTML page has charts, keeps tags as text, and needs nothing else', () => {
  const snapshot = snapshotWith(row('<script>alert(1)</script>', 30), row('zero', 0), row('b'));
  const page = formatSnapshot(snapshot, { format: 'html' });
  expect(page).toContain('&#60;script&#62;alert(1)');
  expect(page).toContain('<td>75.0%</td>');
  expect(page.match(/<line class="range"/g)).toHaveLength(3);
  expect(page).not.toMatch(/<script|src=|href=|url\(|NaN|Infinity|undefined/);
  expect(formatSnapshot(snapshotWith(), { format: 'html' })).toContain('0 timings in 0 tags');
});

test('the route reports the last period or the totals, filtered', async () => {
  const { factory, url } = await servedLogger({ priorities: { 'b*': 3 } });
  const get = (query) => fetch(`${url}/admin/loggers/test/report?${query}`);
  const tags = async (query) => tagsIn(await (await get(`format=json&${query}`)).text());
  factory.record('a', 1);
  factory.record('b', 2);
  expect(await tags('')).toEqual([]);
  const period = await factory.flush();
  factory.record('c', 3);

  expect(await (await get('')).text()).toBe(formatSnapshot(period));
  expect(await tags('of=totals')).toEqual(['a', 'b', 'c']);
  expect(await tags('of=totals&include=a&include=c*&exclude=a')).toEqual(['c']);
  expect(await tags('of=totals&minPriority=1')).toEqual(['b']);
  const page = await get('format=html');
  expect(page.headers.get('content-type')).toBe('text/html; charset=utf-8');
  expect(await page.text()).toBe(formatSnapshot(period, { format: 'html' }));

  for (const query of ['format=xml', 'of=all', 'minPriority=high', 'includes=a']) {
    const refused = await get(query);
    expect(refused.status).toBe(400);
    expect((await refused.json()).error).toContain(query.split('=')[0]);
  }
});

test('the route needs the token, and sends 10,000 tags whole', async () => {
  const settings = { mode: 'quiet', maxTags: 10_000, server: { adminToken: 'sesame' } };
  const { factory, url } = await servedLogger(settings);
  for (let i = 0; i < 10_000; i++) factory.record(`tag ${i}`, i);
  const report = `${url}/admin/loggers/test/report?of=totals&format=csv`;
  expect((await fetch(report)).status).toBe(401);
  const answer = await fetch(report, { headers: { authorization: 'Bearer sesame' } });
  expect(await answer.text()).toBe(formatSnapshot(factory.totals(), { format: 'csv' }));
});
