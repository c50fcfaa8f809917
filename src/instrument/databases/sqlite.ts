// better-sqlite3 and node:sqlite, which have the same synchronous methods.
import {
  around,
  attempt,
  beginQuery,
  type Call,
  endCall,
  type Method,
  ownerNow,
  recordQuery,
} from './calls.js';
import { sqlStatement } from './statements.js';

/** What node:sqlite reports of a statement that has run. */
export interface SqliteReport {
  sql: string;
  /** In nanoseconds, but measured in whole milliseconds. */
  duration: number;
}

interface NodeSqlite {
  DatabaseSync: new (path: string) => { createTagStore?(size: number): object; close(): void };
  StatementSync: { prototype: object };
}

type SqlOf = (self: never, args: unknown[]) => unknown;

/** The prototypes of native classes, which can only be reached through an instance. */
const patched = new WeakSet<object>();
const iterations = new WeakMap<object, Call>();

/** Times the calls of better-sqlite3. */
export function patchBetterSqlite({ prototype }: { prototype: object }): void {
  patchExec(prototype);
  around(prototype, 'prepare', (method, database, args) => {
    const statement = method.apply(database, args);
    patchStatements(Object.getPrototypeOf(statement), (self: { source: string }) => self.source);
    return statement;
  });
}

/** Times the calls of node:sqlite. Its own reports are coarse, and leave out failures. */
export function patchNodeSqlite(): void {
  const { getBuiltinModule } = process as unknown as { getBuiltinModule(id: string): NodeSqlite };
  const { DatabaseSync, StatementSync } = getBuiltinModule('node:sqlite');
  patchExec(DatabaseSync.prototype);
  patchStatements(StatementSync.prototype, (self: { sourceSQL: string }) => self.sourceSQL);
  const database = new DatabaseSync(':memory:');
  const store = database.createTagStore?.(1);
  database.close();
  if (!store) return;
  patchStatements(Object.getPrototypeOf(store), (_, [parts]) =>
    Array.isArray(parts) ? parts.join('?') : undefined,
  );
}

/** Records the statement that has shown that the app uses node:sqlite. */
export function recordReport({ sql, duration }: SqliteReport): void {
  recordQuery(sqlStatement('sqlite', sql), ownerNow(), duration / 1e6, true);
}

function patchExec(prototype: object): void {
  around(prototype, 'exec', (method, database, args) => timed(args[0], method, database, args));
}

function isNew(prototype: object): boolean {
  return !patched.has(prototype) && Boolean(patched.add(prototype));
}

function patchStatements(prototype: object, sqlOf: SqlOf): void {
  if (!isNew(prototype)) return;
  const read: SqlOf = (self, args) => {
    try {
      return sqlOf(self, args);
    } catch {
      // The statement is closed, and the method itself is about to say so.
      return undefined;
    }
  };
  for (const name of ['run', 'get', 'all']) {
    around<never>(prototype, name, (method, self, args) =>
      timed(read(self, args), method, self, args),
    );
  }
  around<never>(prototype, 'iterate', (method, self, args) => {
    const call = beginQuery(sqlStatement('sqlite', read(self, args)), ownerNow(), true);
    const iterator = attempt(call, method, self, args) as object;
    patchIterators(Object.getPrototypeOf(iterator));
    iterations.set(iterator, call?.pause());
    return iterator;
  });
}

/** What the app does between two rows is not the query's time. */
function patchIterators(prototype: object): void {
  if (!isNew(prototype)) return;
  for (const name of ['next', 'return']) {
    around<object>(prototype, name, (method, iterator, args) => {
      const call = iterations.get(iterator)?.resume();
      const row = attempt(call, method, iterator, args) as { done?: boolean } | undefined;
      if (row?.done || name === 'return') endCall(call, false);
      else call?.pause();
      return row;
    });
  }
}

function timed(sql: unknown, method: Method, self: unknown, args: unknown[]): unknown {
  const call = beginQuery(sqlStatement('sqlite', sql), ownerNow(), true);
  const result = attempt(call, method, self, args);
  endCall(call, false);
  return result;
}
