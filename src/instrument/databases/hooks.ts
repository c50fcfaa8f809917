// Where each database library is hooked. The code for a library is loaded when the app uses it.
import { processWide } from '../../host/process-wide.js';
import { guarded, listen } from '../channels.js';
import { patchFiles } from '../when-loaded.js';
import type { SqliteReport } from './sqlite.js';
import type { Context } from './traced-calls.js';

type Traced = typeof import('./traced-calls.js');

const pg = (): typeof import('./pg.js') => require('./pg.js');
const mysql2 = (): typeof import('./mysql2.js') => require('./mysql2.js');
const redis = (): typeof import('./redis.js') => require('./redis.js');
const mongodb = (): typeof import('./mongodb.js') => require('./mongodb.js');
const sqlite = (): typeof import('./sqlite.js') => require('./sqlite.js');
const orms = (): typeof import('./orm-pools.js') => require('./orm-pools.js');

let traced: Traced | undefined;

/** Times the calls of every database driver that this thread has loaded or loads later. */
export function timeDatabases(): void {
  processWide('databases', () => {
    hookPostgresql();
    hookMysql();
    hookRedis();
    hookSqlite();
    patchFiles('mongodb', [6, 7], {
      'lib/cmap/connection.js': (exports) => mongodb().patchConnection(exports),
      'lib/cmap/connection_pool.js': (exports) => mongodb().patchPool(exports),
    });
    patchFiles('knex', [3, 3], { 'lib/client.js': (exports) => orms().patchKnex(exports) });
    patchFiles('sequelize', [6, 6], {
      'lib/dialects/abstract/connection-manager.js': (exports) => orms().patchSequelize(exports),
    });
    return true;
  });
}

function hookPostgresql(): void {
  patchFiles('pg', [8, 8], { 'lib/client.js': (exports) => pg().patchClient(exports) });
  patchFiles('pg-pool', [3, 3], { 'index.js': (exports) => pg().patchPool(exports) });
  follow('postgres:query', 'beginPostgresQuery', 'endPostgresQuery');
  follow('postgres:transaction', 'beginTransaction', 'endTransaction');
}

// The channels of mysql2 and ioredis serve only a bundled copy. They miss some calls, older versions
// lack them, and while they have a subscriber the drivers swallow errors that the app leaves unhandled.

function hookMysql(): void {
  const stops = [
    ...follow('mysql2:query', 'beginMysqlQuery'),
    ...follow('mysql2:execute', 'beginMysqlQuery'),
    ...follow('mysql2:pool:connect', 'beginMysqlWait'),
  ];
  const connection = (exports: never): void => {
    mysql2().patchConnection(exports);
    stopAll(stops);
  };
  const pool = (exports: never): void => mysql2().patchPool(exports);
  // The methods moved to `base` in version 3.11, and only the class that has them is patched.
  patchFiles('mysql2', [3, 3], {
    'lib/base/connection.js': connection,
    'lib/connection.js': connection,
    'lib/base/pool.js': pool,
    'lib/pool.js': pool,
  });
}

function hookRedis(): void {
  const stops = follow('ioredis:command', 'beginRedisCommand');
  patchFiles('ioredis', [5, 6], {
    'built/Redis.js': (exports) => {
      redis().patchIoredis(exports);
      stopAll(stops);
    },
    'built/Pipeline.js': (exports) => redis().patchPipeline(exports),
  });
  follow('node-redis:command', 'beginRedisCommand');
  follow('node-redis:batch', 'beginRedisBatch');
  patchFiles('@redis/client', [5, 6], {
    'dist/lib/client/pool.js': (exports) => redis().patchClientPool(exports),
  });
}

function hookSqlite(): void {
  patchFiles('better-sqlite3', [11, 13], {
    'lib/index.js': (exports) => sqlite().patchBetterSqlite(exports),
  });
  if (Number.parseInt(process.versions.node, 10) >= 22) hookNodeSqlite();
}

/**
 * node:sqlite is patched once the app has loaded it, because on Node.js 22 loading it prints a
 * warning. That warning is the sign there. Later versions report the first statement on a channel.
 */
function hookNodeSqlite(): void {
  const patchIfLoaded = guarded('node:sqlite', (): void => {
    const loaded: string[] | undefined = Reflect.get(process, 'moduleLoadList');
    if (loaded?.includes('NativeModule sqlite')) takeOver();
  }) as () => void;
  const takeOver = (): void => {
    stop();
    process.off('warning', patchIfLoaded);
    sqlite().patchNodeSqlite();
  };
  const stop = listen('sqlite.db.query', (report: SqliteReport) => {
    takeOver();
    sqlite().recordReport(report);
  });
  process.on('warning', patchIfLoaded);
  patchIfLoaded();
}

/** Listens to the calls on a tracing channel, and gives the functions that stop that. */
function follow(name: string, begin: keyof Traced, end: keyof Traced = 'end'): (() => void)[] {
  const on = (event: string, handler: keyof Traced): (() => void) =>
    listen(`tracing:${name}:${event}`, (context: Context) => {
      traced ??= require('./traced-calls.js') as Traced;
      traced[handler](context, name);
    });
  return [on('start', begin), on('error', end), on('asyncStart', end)];
}

function stopAll(stops: (() => void)[]): void {
  for (const stop of stops.splice(0)) stop();
}
