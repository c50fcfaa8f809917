// Each incident has a name, the cause that is planted, and a route whose normal form warms up first.
// `plant` makes the trouble, and calls `watched` for the request that is judged. Without `plant`,
// that request is the route with a large `n`. `guilty` lists what else may rightly be blamed.
import { setTimeout as sleep } from 'node:timers/promises';
import { freeze, withNeighbours } from './world.mjs';

const query = (name) => ({ kind: 'query', name });
const code = (name) => ({ kind: 'code', name });
const ITEMS = query('select * from items where order_id = ?');
const STOCK = query('update stock set units = units - ? where id = ?');
const CALL = { kind: 'call' };
const OTHER = { kind: 'other' };

const locked =
  (ms, path) =>
  ({ world, watched }) =>
    world.lockStock(ms, () => watched(path));
/** The watched request begins, and the other one follows while it waits. */
const interrupted =
  (path, other) =>
  ({ app, watched }) =>
    Promise.all([watched(path), sleep(10).then(() => app.visit(other))]);
/** Other requests take all of a pool's connections first. */
const crowded =
  (path, other) =>
  async ({ app, watched }) => {
    const others = Array.from({ length: 6 }, () => app.visit(other));
    await sleep(150);
    await Promise.all([watched(path), ...others]);
  };

const STORE = [
  { name: 'healthy app', plant: () => sleep(1500) },
  { name: 'N+1 in a loop', cause: ITEMS, route: '/orders', n: 600 },
  { name: 'N+1 in Promise.all', cause: ITEMS, route: '/orders-at-once', n: 4000 },
  {
    name: "an ORM's N+1, from three clients at once",
    cause: ITEMS,
    route: '/entities',
    plant: ({ watched }) => Promise.all([1, 2, 3].map(() => watched('/entities?n=600'))),
    guilty: ['hydrate'],
  },
  { name: 'N+1 on Redis', cause: query('HGET'), route: '/feed', n: 600 },
  {
    name: 'full scan',
    cause: query('select count(*) from generate_series(?) g where md5(g::text) < ?'),
    route: '/search',
    n: 800_000,
  },
  {
    name: 'huge result',
    cause: query('select g, now() from generate_series(?) g'),
    route: '/export',
    n: 200_000,
  },
  { name: 'row lock, PostgreSQL', cause: STOCK, route: '/checkout', plant: locked(500) },
  {
    name: 'row lock, MariaDB',
    cause: query('update customers set name = ? where id = ?'),
    route: '/rename',
    plant: ({ world, watched }) => world.lockCustomer(500, watched),
  },
  { name: 'blocking Redis command', cause: query('BLPOP'), route: '/next-job', n: 400 },
  { name: 'a query grows beside a larger call', cause: STOCK, route: '/quote', plant: locked(450) },
  {
    name: 'the slowest of three queries',
    cause: STOCK,
    route: '/overview',
    plant: locked(600, '/overview?n=500'),
  },
  {
    name: 'hung on a lock',
    cause: STOCK,
    route: '/checkout',
    plant: locked(3600),
    running: true,
    rounds: 1,
  },
  {
    name: 'full pool, PostgreSQL',
    cause: { kind: 'pool', name: 'postgresql' },
    route: '/product',
    plant: crowded('/product', '/transfer?n=700'),
  },
  {
    name: 'full pool, MariaDB',
    cause: { kind: 'pool', name: 'mysql' },
    route: '/customer',
    plant: crowded('/customer', '/merge?n=700'),
  },
  {
    name: 'a quick query behind a slow one on one connection',
    cause: query('select pg_sleep(?)'),
    route: '/ledger',
    n: 400,
  },
  {
    name: "a query behind another request's on one connection",
    cause: { kind: 'pool', name: 'postgresql' },
    guilty: ['select pg_sleep(?)'],
    route: '/balance',
    plant: ({ app, watched }) =>
      Promise.all([app.visit('/ledger?n=600'), sleep(100).then(() => watched())]),
  },
  { name: 'slow partner', cause: CALL, route: '/shipping', n: 400 },
  { name: 'N+1 of calls', cause: CALL, route: '/prices', n: 60 },
  { name: 'a call that times out', cause: CALL, route: '/tax', n: 600 },
  { name: 'hot loop', cause: code('renderReport'), route: '/report', n: 350 },
  { name: 'hot loop during a query', cause: code('renderReport'), route: '/summary', n: 350 },
  { name: 'regular expression', cause: code('checkEmail'), route: '/signup', n: 26 },
  { name: 'large JSON', cause: code('copyCatalog'), route: '/catalog', n: 80_000 },
  { name: 'synchronous crypto', cause: code('hashPassword'), route: '/login', n: 800_000 },
  { name: 'synchronous child process', cause: code('convertImage'), route: '/thumbnail', n: 400 },
  {
    name: "victim of a request's code",
    cause: { kind: 'blocked', name: 'renderReport', by: 'GET /report' },
    route: '/slow-product',
    plant: interrupted('/slow-product', '/report?n=400'),
  },
  {
    name: 'victim of a timer',
    cause: { kind: 'blocked', name: 'rebuildIndex', by: undefined },
    route: '/slow-product',
    plant: interrupted('/slow-product', '/schedule-index?n=400'),
  },
  {
    name: 'victim of many short holds',
    cause: { kind: 'blocked' },
    guilty: ['resize'],
    route: '/cart',
    async plant({ app, watched }) {
      await app.visit('/schedule-parts?n=1000');
      await Promise.all([watched(), sleep(1000)]);
    },
  },
  {
    name: 'noisy neighbours',
    cause: { kind: 'starved' },
    route: '/resize',
    plant: ({ app, watched }) => withNeighbours(app.pid, watched),
  },
  {
    name: 'paused process',
    cause: { kind: 'starved' },
    route: '/slow-product',
    plant: ({ app, watched }) =>
      Promise.all([watched(), sleep(40).then(() => freeze(app.pid, 400))]),
  },
  {
    name: 'slow upload',
    cause: { kind: 'client', name: 'upload' },
    route: '/upload',
    plant: ({ watched }) =>
      watched('/upload', {
        async send(request) {
          for (let i = 0; i < 8; i++, await sleep(50)) request.write('part');
          request.end();
        },
      }),
  },
  {
    name: 'slow download',
    cause: { kind: 'client', name: 'download' },
    route: '/download',
    plant: ({ watched }) => watched('/download?n=20000000', { read: () => sleep(500) }),
  },
  { name: 'plain timer', cause: OTHER, route: '/wait', n: 400 },
  { name: 'timer beside a query left running', cause: OTHER, route: '/wait-and-audit', n: 300 },
  { name: 'work in the thread pool', cause: OTHER, route: '/derive-key', n: 800_000 },
  {
    name: 'garbage collection',
    cause: { kind: 'gc' },
    route: '/compact',
    prepare: '/fill-cache?n=500000',
    n: 400,
  },
];

const BILLING = [
  { name: 'healthy app, no stacks', plant: () => sleep(1500) },
  { name: 'slow step', cause: { kind: 'step', name: 'sign' }, route: '/invoice', n: 400 },
  { name: 'row lock inside a step', cause: STOCK, route: '/checkout', plant: locked(500) },
  { name: 'hot loop, no stacks', cause: code(undefined), route: '/report', n: 400 },
  {
    name: 'victim of a request, no stacks',
    cause: { kind: 'blocked', by: 'GET /report' },
    route: '/slow-product',
    plant: interrupted('/slow-product', '/report?n=400'),
  },
  {
    name: 'victim of a timer, no stacks',
    cause: { kind: 'blocked', by: undefined },
    route: '/wait',
    plant: interrupted('/wait?n=100', '/schedule-index?n=400'),
  },
];

export const APPS = [
  {
    file: 'store.mjs',
    stacks: true,
    background: ['/product', '/session', '/customer'],
    incidents: STORE,
  },
  { file: 'billing.mjs', stacks: false, background: ['/product', '/product'], incidents: BILLING },
];
