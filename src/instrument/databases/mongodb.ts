import { around, attempt, beginQuery, endWith, ownerNow, timeWaits } from './calls.js';
import { mongoStatement } from './statements.js';

/** An answer, parsed or still in BSON. */
interface Answer {
  has?: (name: string) => boolean;
  writeErrors?: unknown;
}

/** What the driver sends by itself, to connect, to watch the servers and to leave. */
const OWN_COMMANDS = /^(?:hello|ismaster|sasl\w+|authenticate|getnonce|endSessions)$/i;
/** The commands whose first value is a collection. That of others, such as `createUser`, is data. */
const ON_COLLECTION =
  /^(?:find|insert|update|delete|findAndModify|aggregate|count|distinct|mapReduce|create|drop|(?:create|drop|list)Indexes|collMod|killCursors)$/;

/** Times the commands of MongoDB's driver, through which those of Mongoose go too. */
export function patchConnection(exports: { Connection: { prototype: object } }): void {
  around(exports.Connection.prototype, 'command', (method, connection, args) => {
    const command = (args[1] ?? {}) as Record<string, unknown>;
    const name = Object.keys(command)[0] ?? '';
    if (OWN_COMMANDS.test(name)) return method.apply(connection, args);
    const call = beginQuery(mongoStatement(name, collectionOf(name, command)), ownerNow());
    return endWith(call, attempt(call, method, connection, args), hasWriteErrors);
  });
}

/** Times the wait for a connection. */
export function patchPool(exports: { ConnectionPool: { prototype: object } }): void {
  timeWaits(
    exports.ConnectionPool.prototype,
    'checkOut',
    (pool: { availableConnectionCount: number; waitQueueSize: number }) =>
      pool.availableConnectionCount > pool.waitQueueSize ? undefined : 'mongodb',
  );
}

function collectionOf(name: string, command: Record<string, unknown>): string | undefined {
  const value = name === 'getMore' ? command.collection : ON_COLLECTION.test(name) && command[name];
  return typeof value === 'string' ? value : undefined;
}

/** A write that fails, as on a duplicate key, is answered with `ok: 1`. */
function hasWriteErrors(answer: Answer | undefined): boolean {
  return typeof answer?.has === 'function' ? answer.has('writeErrors') : !!answer?.writeErrors;
}
