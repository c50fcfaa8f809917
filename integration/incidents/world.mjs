// What surrounds the apps: three real databases, a partner's server, and ways to make trouble.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import mysql from 'mysql2/promise';
import pg from 'pg';
import { loadTypeScript } from './load-typescript.mjs';

const TABLES = `
  create table products as select id, 1999 cents from generate_series(1, 50) id;
  create table items as select id order_id, 1 product_id from generate_series(1, 5000) id;
  create index on items (order_id);
  create table stock as select 1 id, 1000000 units;
  analyze`;

/** Gives the apps' `env`, the ways to make trouble, and `stop`. */
export async function startWorld() {
  const { startPostgres, startMariaDb, startRedis } = await loadTypeScript(
    '../support/database-servers.ts',
  );
  const servers = await Promise.all([startPostgres(), startMariaDb(), startRedis()]);
  const [PG_URL, MYSQL_URL, REDIS_URL] = servers.map(({ url }) => url);
  const postgres = new pg.Client(PG_URL);
  await postgres.connect();
  await postgres.query(TABLES);
  const maria = await mysql.createConnection(MYSQL_URL);
  await maria.query('create table customers (id int primary key, name text)');
  await maria.query("insert into customers values (1, 'a'), (2, 'b')");

  const partner = createServer((request, response) => {
    setTimeout(() => response.end('ok'), Number(request.url.split('=')[1]));
  }).listen(0, '127.0.0.1');
  await once(partner, 'listening');
  const PARTNER_URL = `http://127.0.0.1:${partner.address().port}`;

  /** Holds a row's lock from before `visit` is called until `ms` later. */
  const locking = (client, table) => async (ms, visit) => {
    await client.query('begin');
    await client.query(`select * from ${table} where id = 1 for update`);
    await Promise.all([visit(), sleep(ms).then(() => client.query('commit'))]);
  };
  return {
    env: { PG_URL, MYSQL_URL, REDIS_URL, PARTNER_URL },
    lockStock: locking(postgres, 'stock'),
    lockCustomer: locking(maria, 'customers'),
    async stop() {
      partner.close().closeAllConnections();
      await Promise.all([postgres.end(), maria.end()]);
      await Promise.all(servers.map(({ stop }) => stop()));
    },
  };
}

/** Makes a process share one processor with busy neighbours while `visit` runs. */
export async function withNeighbours(pid, visit) {
  const [, allowed] = /Cpus_allowed_list:\s*(\S+)/.exec(readFileSync('/proc/self/status', 'utf8'));
  const cpu = `${Number.parseInt(allowed, 10)}`;
  execFileSync('taskset', ['-pc', cpu, `${pid}`]);
  const spin = ['-c', cpu, 'sh', '-c', 'echo; while kill -0 $PPID; do :; done'];
  const neighbours = Array.from({ length: 12 }, () => spawn('taskset', spin));
  try {
    await Promise.all(neighbours.map(({ stdout }) => once(stdout, 'data')));
    await visit();
  } finally {
    for (const neighbour of neighbours) neighbour.kill();
    execFileSync('taskset', ['-pc', allowed, `${pid}`]);
  }
}

/** Takes the processor away from a process altogether, as a CPU limit or a paused machine does. */
export async function freeze(pid, ms) {
  process.kill(pid, 'SIGSTOP');
  await sleep(ms);
  process.kill(pid, 'SIGCONT');
}
