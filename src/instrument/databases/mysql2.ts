import { type EventEmitter, errorMonitor } from 'node:events';
import {
  around,
  attempt,
  beginInTurn,
  beginWait,
  endCall,
  endInCallback,
  endingCallback,
  type Method,
  ownerNow,
} from './calls.js';
import { sqlStatement } from './statements.js';

/** What `query` takes in place of a text: its options, or the command that a pool has made. */
interface Command {
  sql?: unknown;
  onResult?: unknown;
}

/** The prototypes of prepared statements that have been patched. mysql2 does not export them. */
const patched = new WeakSet<object>();
/** The callbacks that wait for a connection. A pool that loses one asks again with the same. */
const waiting = new WeakSet<object>();

/** Times the queries of a connection, through which those of pools and promises go too. */
export function patchConnection({ prototype }: { prototype: object }): void {
  for (const name of ['query', 'execute']) {
    around<object>(prototype, name, (method, self, args) =>
      timed((args[0] as Command | undefined)?.sql ?? args[0], self, method, self, args),
    );
  }
  around(prototype, 'prepare', (method, self, args) => {
    const callback = args[1] as Method;
    if (typeof callback !== 'function') return method.apply(self, args);
    function prepared(this: unknown, ...results: unknown[]): unknown {
      if (results[1]) patchStatement(Object.getPrototypeOf(results[1]));
      return callback.apply(this, results);
    }
    args[1] = prepared;
    endInCallback(undefined, ownerNow(), args);
    return method.apply(self, args);
  });
}

/** A full pool serves its queue in the context of the request that freed a connection. */
export function patchPool({ prototype }: { prototype: object }): void {
  around<{ _freeConnections?: { length: number } }>(
    prototype,
    'getConnection',
    (method, pool, args) => {
      const callback = args[0] as Method;
      if (typeof callback !== 'function' || waiting.has(callback)) return method.apply(pool, args);
      const owner = ownerNow();
      const isFree = pool._freeConnections?.length;
      const wait = isFree ? undefined : beginWait('mysql', owner);
      args[0] = endingCallback(wait, owner, callback);
      if (!isFree) waiting.add(args[0] as Method);
      return attempt(wait, method, pool, args);
    },
  );
}

function patchStatement(prototype: object): void {
  if (patched.has(prototype)) return;
  patched.add(prototype);
  around<{ query?: unknown; _connection?: object }>(
    prototype,
    'execute',
    (method, statement, args) =>
      timed(statement.query, statement._connection ?? statement, method, statement, args),
  );
}

function timed(
  sql: unknown,
  connection: object,
  method: Method,
  self: unknown,
  args: unknown[],
): unknown {
  const owner = ownerNow();
  const call = beginInTurn(sqlStatement('mysql', sql), owner, connection);
  const command = args[0] as Command | undefined;
  if (typeof command?.onResult === 'function') {
    command.onResult = endingCallback(call, owner, command.onResult as Method);
  } else if (!endInCallback(call, owner, args)) {
    const events = attempt(call, method, self, args) as EventEmitter | undefined;
    // Not `error`: a listener of ours would swallow one that the app does not handle.
    events?.once?.(errorMonitor, () => endCall(call, true)).once('end', () => endCall(call, false));
    return events;
  }
  return attempt(call, method, self, args);
}
