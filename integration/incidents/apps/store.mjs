// An Express app on PostgreSQL, MariaDB and Redis that knows nothing of speed4j.
// Most routes are quick for a small `n`, and an incident for a large one.
import { execSync } from 'node:child_process';
import { pbkdf2, pbkdf2Sync } from 'node:crypto';
import { get } from 'node:http';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import express from 'express';
import Redis from 'ioredis';
import mysql from 'mysql2/promise';
import pg from 'pg';

const { PG_URL, MYSQL_URL, REDIS_URL, PARTNER_URL } = process.env;
const db = new pg.Pool({ connectionString: PG_URL, max: 6, idleTimeoutMillis: 0 });
const shared = new pg.Client(PG_URL);
await shared.connect();
const maria = mysql.createPool({ uri: MYSQL_URL, connectionLimit: 4 });
const redis = new Redis(REDIS_URL);
const queue = new Redis(REDIS_URL);

const app = express();
const route = (path, handler) =>
  app.all(path, async (request, response) => {
    response.json((await handler(Number(request.query.n ?? 1), request, response)) ?? {});
  });
const times = (n, make) => Array.from({ length: n }, (_, i) => make(i));
const product = (id = 1) => db.query('select * from products where id = $1', [id]);
const items = (id) => db.query('select * from items where order_id = $1', [id]);
const takeStock = () => db.query('update stock set units = units - 1 where id = 1');

route('/product', async () => (await product()).rows);
route('/session', () => redis.get('session:1'));
route('/customer', async () => (await maria.query('select * from customers where id = 2'))[0]);

// These two loop for `n` ms, so that they take as long on a fast machine as on a crowded one.
route('/orders', async (n) => {
  await product();
  for (let id = 0, end = Date.now() + n; id === 0 || Date.now() < end; id++) await items(id);
});
route('/feed', async (n) => {
  for (let id = 0, end = Date.now() + n; id === 0 || Date.now() < end; id++)
    await redis.hget('posts', id);
});
route('/orders-at-once', async (n) => {
  await product();
  await Promise.all(times(n, items));
});
route('/entities', async (n) => {
  await Promise.all(times(n, (id) => items(id).then(hydrate)));
});
route('/search', async (n) => {
  await product();
  await db.query('select count(*) from generate_series(1, $1) g where md5(g::text) < $2', [n, '1']);
});
route('/export', async (n) => {
  const { rows } = await db.query('select g, now() from generate_series(1, $1) g', [n]);
  return rows.length;
});
route('/checkout', async () => {
  await product();
  await takeStock();
});
route('/rename', async () => {
  await maria.execute('update customers set name = ? where id = ?', ['Ada', 1]);
});
route('/next-job', (n) => queue.blpop('jobs', n / 1000));
route('/quote', async () => {
  await (await fetch(`${PARTNER_URL}/?ms=250`)).text();
  await takeStock();
});
route('/overview', async (n) => {
  await Promise.all([db.query('select pg_sleep($1)', [n / 1500]), takeStock(), product()]);
});
route('/ledger', async (n) => {
  await Promise.all([shared.query('select pg_sleep($1)', [n / 1000]), shared.query('select 1')]);
});
route('/balance', async () => void (await shared.query('select count(*) from stock')));
route('/transfer', async (n) => {
  const client = await db.connect();
  await client.query('begin');
  await sleep(n);
  await client.query('commit');
  client.release();
});
route('/merge', async (n) => {
  const connection = await maria.getConnection();
  await sleep(n);
  connection.release();
});

route('/shipping', async (n) => {
  await product();
  await (await fetch(`${PARTNER_URL}/?ms=${n}`)).text();
});
route('/prices', async (n) => {
  for (let i = 0; i < n; i++) {
    await new Promise((end) => get(`${PARTNER_URL}/?ms=5`, (got) => got.resume().on('end', end)));
  }
});
route('/tax', async (n, _request, response) => {
  await product();
  const answer = fetch(`${PARTNER_URL}/?ms=${n}`).then((got) => got.text());
  if ((await Promise.race([answer, sleep(300, 'late')])) === 'late') response.status(504);
});

/** Work is counted in processor time, so that it is the same on a crowded machine. */
function cpuMs() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}
let sum = 0;

function renderReport(ms) {
  for (const end = cpuMs() + ms; cpuMs() < end; ) for (let i = 0; i < 1e5; i++) sum += i % 7;
  return sum;
}
function hydrate({ rows }) {
  return times(200, () => structuredClone(rows[0])).length;
}
function checkEmail(text) {
  return /^(\w+)+@$/.test(text);
}
function copyCatalog(n) {
  const row = JSON.stringify({ id: 1, price: 1.2345678e-7, name: 'é\n'.repeat(200) });
  return JSON.stringify(JSON.parse(`[${`${row},`.repeat(n)}0]`)).length;
}
function hashPassword(rounds) {
  return pbkdf2Sync('secret', 'salt', rounds, 64, 'sha512').length;
}
function convertImage(ms) {
  return execSync(`sleep ${ms / 1000}`).length;
}
function rebuildIndex(ms) {
  for (const end = cpuMs() + ms; cpuMs() < end; ) for (let i = 0; i < 1e5; i++) sum += i % 7;
}
function resize(ms) {
  for (const end = cpuMs() + ms; cpuMs() < end; ) for (let i = 0; i < 1e5; i++) sum += i % 7;
}
async function reindexInParts(ms) {
  for (const end = Date.now() + ms; Date.now() < end; await nextTurn()) resize(8);
}
const afterQuery = (work) => async (n) => {
  await product();
  return work(n);
};
route('/report', afterQuery(renderReport));
route('/catalog', afterQuery(copyCatalog));
route('/login', afterQuery(hashPassword));
route('/thumbnail', afterQuery(convertImage));
route('/signup', (n) => checkEmail(`${'a'.repeat(n)}!`));
route('/summary', async (n) => {
  const pending = product();
  renderReport(n);
  await pending;
});
route('/schedule-index', (n) => void setTimeout(rebuildIndex, 20, n));
route('/schedule-parts', (n) => void setTimeout(reindexInParts, 1, n));
route('/cart', async () => {
  for (let id = 1; id <= 30; id++) await product(id);
});
route('/slow-product', async () => void (await db.query('select pg_sleep(0.06)')));

let cache;
route('/fill-cache', (n) => {
  cache = times(n, (id) => ({ id, tags: [id] }));
});
route('/compact', async (n) => {
  await product();
  for (const end = Date.now() + n; n > 1 && Date.now() < end; ) globalThis.gc();
  return cache?.length;
});
route('/resize', () => resize(25));

route('/upload', async (_n, request) => {
  await request.toArray();
  await product();
});
app.get('/download', async (request, response) => {
  await product();
  response.end(Buffer.alloc(Number(request.query.n ?? 1)));
});

route('/wait', afterQuery(sleep));
route('/wait-and-audit', async (n) => {
  db.query('select pg_sleep(0.6)');
  await sleep(n);
});
route('/derive-key', async (n) => {
  await product();
  await promisify(pbkdf2)('secret', 'salt', n, 64, 'sha512');
});

const server = app.listen(0, '127.0.0.1', () => {
  console.log(`listening ${server.address().port} ${process.pid}`);
});
