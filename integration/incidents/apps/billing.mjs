// A Fastify app that times two steps of its own. It runs without `stacks`.
import { setTimeout as sleep } from 'node:timers/promises';
import Fastify from 'fastify';
import pg from 'pg';
import { StopWatchFactory } from '../../../dist/index.js';

const db = new pg.Pool({ connectionString: process.env.PG_URL, idleTimeoutMillis: 0 });
const steps = StopWatchFactory.getInstance('steps');
const product = () => db.query('select * from products where id = $1', [1]);
const spin = (ms) => {
  const start = process.cpuUsage();
  while (Object.values(process.cpuUsage(start)).reduce((a, b) => a + b) < ms * 1000);
};

const app = Fastify();
const route = (path, handler) =>
  app.get(path, async ({ query }) => ({ result: await handler(Number(query.n ?? 1)) }));

route('/product', async () => (await product()).rows);
route('/slow-product', async () => void (await db.query('select pg_sleep(0.06)')));
route('/invoice', async (n) => {
  await steps.time('load', product);
  await steps.time('sign', () => sleep(n));
});
route('/checkout', () =>
  steps.time('reserve', async () => {
    await db.query('update stock set units = units - 1 where id = 1');
  }),
);
route('/report', async (n) => {
  await product();
  spin(n);
  await product();
});
route('/schedule-index', (n) => void setTimeout(spin, 20, n));
route('/wait', sleep);

await app.listen({ host: '127.0.0.1', port: 0 });
console.log(`listening ${app.server.address().port} ${process.pid}`);
