import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { runNode } from '../../test/support/processes';
import { startMariaDb, startPostgres, startRedis } from '../support/database-servers';
import { startFilledMongoDb } from './mongodb-server';
import { appProject, expectCalls, expectWait, expectWays, runApp } from './run-app';

const servers = {};
beforeAll(async () => {
  const starts = {
    pg: startPostgres,
    mysql: startMariaDb,
    redis: startRedis,
    mongo: startFilledMongoDb,
  };
  for (const [name, start] of Object.entries(starts)) servers[name] = await start();
});
afterAll(() => Promise.all(Object.values(servers).map((server) => server.stop())));

const pgSelect = (n) => [['postgresql SELECT', `select ?::text as r${n}`, n]];
const pgSpecial = {
  transactions: (n) => [
    ['postgresql BEGIN', 'begin', 1],
    ...pgSelect(n),
    ['postgresql COMMIT', 'commit', 1],
  ],
  errors: (n) => [['postgresql SELECT:error', `select ?::int as r${n}`, n]],
};
const mysqlSelect = (n) => [['mysql SELECT', `select ? as r${n}`, n]];
const mysqlSpecial = {
  transactions: (n) => [
    ['mysql START', 'START TRANSACTION', 1],
    ...mysqlSelect(n),
    ['mysql COMMIT', 'COMMIT', 1],
  ],
  errors: (n) => [['mysql SELECT:error', `select ? as r${n} from`, n]],
};
const get = (n) => [['redis GET', 'GET', n]];
const failedGet = (n) => [['redis GET:error', 'GET', n]];
const ioredisSpecial = {
  transactions: (n) => [['redis MULTI', 'MULTI', 1], ...get(n), ['redis EXEC', 'EXEC', 1]],
  errors: failedGet,
};
const find = (n) => [[`mongodb find r${n}`, `find r${n}`, n]];

async function checkPg(options) {
  const run = await runApp('pg.mjs', { url: servers.pg.url, ...options });
  const names = 'promises callbacks literals config prepared events cursors transactions errors';
  expectWays(run.ways, names, pgSelect, pgSpecial);
  expectWait(run.ways.promises, 'postgresql');
  expectWait(run.ways.callbacks, 'postgresql');
  return run;
}

async function checkMysql2(options) {
  const run = await runApp('mysql2.cjs', { url: servers.mysql.url, ...options });
  const names = 'promises callbacks literals executes streams transactions errors prepared';
  expectWays(run.ways, names, mysqlSelect, mysqlSpecial);
  expectWait(run.ways.promises, 'mysql');
  return run;
}

async function checkIoredis(options) {
  const run = await runApp('ioredis.cjs', { url: servers.redis.url, ...options });
  const names = 'promises callbacks pipelines transactions errors automatic connecting';
  expectWays(run.ways, names, get, ioredisSpecial);
  return run;
}

describe.each([
  ['the newest', false],
  ['an older', true],
])('each request has its own calls, with %s', (_, older) => {
  const inProject = () => ({ cwd: appProject({ older }) });
  test('pg', () => checkPg(inProject()));
  test('mysql2', () => checkMysql2(inProject()));
  test('ioredis', () => checkIoredis(inProject()));

  test('redis', async () => {
    const { ways } = await runApp('redis.mjs', { url: servers.redis.url, ...inProject() });
    expectWays(ways, 'promises pipelines pools transactions errors', get, {
      transactions: (n) => [['redis MULTI', 'MULTI', n]],
      errors: failedGet,
    });
    expectWait(ways.pools, 'redis');
  });

  test('mongodb', async () => {
    const { ways } = await runApp('mongodb.mjs', { url: servers.mongo.url, ...inProject() });
    expectWays(ways, 'find cursors errors', find, {
      cursors: (n) => [...find(n), [`mongodb getMore r${n}`, `getMore r${n}`, n]],
      errors: (n) => [[`mongodb insert r${n}:error`, `insert r${n}`, n]],
    });
    expectWait(ways.find, 'mongodb');
  });
});

test('postgres.js', async () => {
  const { ways } = await runApp('postgres.mjs', { url: servers.pg.url });
  expectWays(ways, 'promises pipelines transactions errors', pgSelect, pgSpecial);
  expectWait(ways.promises, 'postgresql');
  expectWait(ways.transactions, 'postgresql');
});

test('Mongoose', async () => {
  const { ways } = await runApp('mongoose.mjs', { url: servers.mongo.url });
  expectWays(ways, 'find', find);
});

test('Knex, Drizzle and Sequelize are seen through pg, and so are the waits in their pools', async () => {
  const { ways } = await runApp('orms.mjs', { url: servers.pg.url });
  const select = (text) => (n) => [[`postgresql SELECT r${n}`, text.replaceAll('#', `"r${n}"`), n]];
  expectWays(ways, 'knex drizzle sequelize', select('select "a" from # where "a" = ?'), {
    drizzle: select('select "a" from # where #."a" = ?'),
    sequelize: select('SELECT "a" FROM # AS "m" WHERE "m"."a" = ?'),
  });
  for (const way of Object.values(ways)) expectWait(way, 'postgresql');
});

describe.each([
  ['before OpenTelemetry', ['speed4j/register', './opentelemetry.cjs']],
  ['after OpenTelemetry', ['./opentelemetry.cjs', 'speed4j/register']],
  ['before Sentry', ['speed4j/register', './sentry.cjs']],
  ['after Sentry', ['./sentry.cjs', 'speed4j/register']],
])('loaded %s, both see the calls of', (_, preload) => {
  test.each([
    ['pg', checkPg],
    ['mysql2', checkMysql2],
    ['ioredis', checkIoredis],
  ])('%s', async (LIBRARY, check) => {
    const { stdout } = await check({ preload, env: { LIBRARY } });
    expect(Number(stdout.match(/^SPANS (\d+)/m)[1])).toBeGreaterThan(7 * 35);
  });
});

test.each([
  [
    'mysql2.cjs',
    'mysql',
    'promises callbacks literals executes streams transactions errors',
    mysqlSelect,
    mysqlSpecial,
  ],
  ['ioredis.cjs', 'redis', 'promises callbacks pipelines transactions errors', get, ioredisSpecial],
  ['postgres.mjs', 'pg', 'promises pipelines transactions errors', pgSelect, pgSpecial],
  ['redis.mjs', 'redis', 'promises pipelines errors', get, { errors: failedGet }],
])('%s is seen inside a bundle', async (app, server, names, usual, special) => {
  const cwd = appProject();
  buildSync({
    entryPoints: [join(cwd, app)],
    outfile: join(cwd, 'bundle.mjs'),
    bundle: true,
    platform: 'node',
    format: 'esm',
    banner: { js: "const require = (await import('node:module')).createRequire(import.meta.url);" },
    external: ['speed4j'],
    logLevel: 'silent',
  });
  const { ways } = await runApp('bundle.mjs', { cwd, url: servers[server].url });
  for (const name of names.split(' ')) expectCalls(ways[name], special[name] ?? usual, name);
});

test('with `db` disabled, queries are neither timings nor steps', async () => {
  const config = `loggers:
  http: { slowLog: { alwaysMs: 0.001, maxPerSecond: 10000 }, output: http.log }
  db: { enabled: false }`;
  const cwd = appProject({ files: { 'speed4j.yaml': config } });
  const { ways } = await runApp('pg.mjs', { cwd, url: servers.pg.url });
  for (const [name, way] of Object.entries(ways)) expectCalls(way, () => [], name);
});

test.each([
  ['pg', "new (require('pg').Pool)({ connectionString: url }).query('nonsense')", /syntax error/],
  ['pg', "require('postgres').default(url)`nonsense`.then(() => {})", /syntax error/],
  ['mysql', "require('mysql2').createConnection(url).query('nonsense')", /ER_PARSE_ERROR/],
  [
    'redis',
    "const r = new (require('ioredis'))(url); r.on('ready', () => r.call('get'))",
    /wrong number/,
  ],
  [
    'redis',
    "require('redis').createClient({ url }).connect().then((r) => void r.sendCommand(['GET']))",
    /wrong number/,
  ],
])('an error that the app does not handle still ends it: %s, %s', async (server, call, error) => {
  const cwd = appProject({
    files: { 'main.cjs': `const url = '${servers[server].url}'; ${call}` },
  });
  const { code, stderr } = await runNode(['--require', 'speed4j/register', 'main.cjs'], { cwd });
  expect(stderr).toMatch(error);
  expect(code).toBe(1);
});

test.each([
  ['before', "import 'speed4j/databases'; import pg from 'pg';"],
  ['after', "import pg from 'pg'; import 'speed4j/databases';"],
])('speed4j/databases works %s the driver, and needs no `db` in the file', async (_, imports) => {
  const files = {
    'speed4j.yaml': 'loggers: { http: {} }',
    'main.mjs': `${imports}
      const pool = new pg.Pool({ connectionString: '${servers.pg.url}' });
      await pool.query("select relname from pg_class where relname = 'secret'");
      await pool.end();`,
  };
  const { code, stdout, stderr } = await runNode(['main.mjs'], { cwd: appProject({ files }) });
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(stdout).toMatch(/postgresql SELECT pg_class .* 1\b/);
});

test.each([
  ['pg', "new (require('pg').Client)(url); await db.connect()", 'pg_sleep', 'postgresql'],
  ['mysql', "await require('mysql2/promise').createConnection(url)", 'sleep', 'mysql'],
])(
  'a query behind a slow one on a shared connection is not blamed: %s',
  async (server, connect, sleep, system) => {
    const main = `
    const http = require('speed4j').StopWatchFactory.getInstance('http');
    http.on('slow', ({ tag, causes }) => tag === 'quick' && console.log('CAUSES', JSON.stringify(causes)));
    const request = async (tag, work) => {
      const sw = http.getStopWatch(tag);
      await sw.run(work);
      sw.stop();
    };
    async function main(url) {
      const db = ${connect};
      await Promise.all([
        request('slow', () => db.query('select ${sleep}(1)')),
        request('quick', () => db.query('select 1')),
      ]);
      await db.end();
    }
    main('${servers[server].url}');`;
    const cwd = appProject({ files: { 'main.cjs': main } });
    const { stdout } = await runNode(['--require', 'speed4j/databases', 'main.cjs'], { cwd });
    const causes = JSON.parse(stdout.match(/^CAUSES (.*)/m)[1]);
    expect(causes.find(({ kind }) => kind === 'pool' || kind === 'query')).toMatchObject({
      kind: 'pool',
      name: system,
    });
  },
);

test("an idle worker's wait for work is no timing", async () => {
  const main = `
    require('speed4j/databases');
    const redis = new (require('ioredis'))('${servers.redis.url}');
    redis.blpop('jobs', 0.01).then(() => redis.quit());`;
  const { stdout } = await runNode(['main.cjs'], {
    cwd: appProject({ files: { 'main.cjs': main } }),
  });
  expect(stdout).toContain('redis QUIT');
  expect(stdout).not.toContain('BLPOP');
});
