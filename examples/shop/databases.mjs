// The shop's PostgreSQL: PGlite in memory, behind a loopback socket for the real `pg`.
//
// PGlite has one session, so an open transaction holds up its whole database, not only its rows.
// The stock therefore has a database of its own, in which every query wants the same row.
import { setFlagsFromString } from 'node:v8';
import { PGlite } from '@electric-sql/pglite';
import { PGLiteSocketServer } from '@electric-sql/pglite-socket';

/** Customer 1 is a wholesaler with 300 orders. Each of the other 499 has three. */
const CATALOG = `
  create table products (id int primary key, price_cents int);
  create table orders (id serial primary key, customer_id int);
  create table items (order_id int, product_id int);
  insert into products select id, 1999 from generate_series(1, 500) id;
  insert into orders (customer_id) select 1 from generate_series(1, 300);
  insert into orders (customer_id) select id from generate_series(2, 500) id, generate_series(1, 3);
  insert into items select id, 1 + id * n % 500 from orders, generate_series(1, 2) n;
  create index on orders (customer_id);
  create index on items (order_id);
  analyze;`;

const WAREHOUSE = `
  create table stock (item text primary key, units int);
  insert into stock values ('box', 1000000);`;

async function serve(db, tables) {
  await db.exec(tables);
  const server = new PGLiteSocketServer({ db, host: '127.0.0.1', port: 0, maxConnections: 20 });
  await server.start();
  return `postgres://postgres@${server.getServerConn()}/postgres`;
}

/** Starts both databases, and gives their addresses. */
export async function startDatabases() {
  // Optimising all of PostgreSQL's WebAssembly would keep a processor busy for seconds.
  setFlagsFromString('--liftoff-only');
  const catalog = await PGlite.create();
  const warehouse = await catalog.clone();
  return {
    catalogUrl: await serve(catalog, CATALOG),
    warehouseUrl: await serve(warehouse, WAREHOUSE),
  };
}
