// The calls that drivers report on tracing channels, which also work from inside a bundle.
// A driver passes one object, the call's context, to each event of the call.
import { channel } from 'node:diagnostics_channel';
import { currentStorage } from '../../record/current.js';
import { errorTag } from '../../text/bounded.js';
import {
  beginQuery,
  beginWait,
  type Call,
  endCall,
  type Owner,
  ownerNow,
  recordQuery,
  recordWait,
} from './calls.js';
import { beginCommand } from './redis.js';
import { sqlStatement } from './statements.js';

const CALL: unique symbol = Symbol('speed4j.call');
const OWNER: unique symbol = Symbol('speed4j.owner');

/** The fields that we read, of all drivers' contexts. */
export interface Context {
  query?: unknown;
  command?: unknown;
  batchMode?: unknown;
  error?: unknown;
  /** The rest is from postgres.js. Its times are readings of `performance.now()`. */
  connection?: unknown;
  queued?: number;
  sent?: number | null;
  complete?: number | null;
  [CALL]?: Call;
  [OWNER]?: Owner;
}

/** postgres.js sends each query a moment late, to write several at once. That is no wait. */
const MIN_WAIT_MS = 2;

/** The transactions of postgres.js that wait for a connection, by their owners. */
const unleased = new WeakMap<object, Set<Context>>();
/** The channels whose callbacks run as their owners'. Node.js holds a channel weakly. */
const bound = new Map<string, unknown>();

/** Ends the call of any driver. */
export function end(context: Context): void {
  endCall(context[CALL], context.error);
}

/** A command of node-redis or ioredis starts. */
export function beginRedisCommand(context: Context): void {
  context[CALL] = beginCommand(context.command, ownerNow());
}

/** node-redis reports each command of a pipeline, but a transaction only as a whole. */
export function beginRedisBatch(context: Context): void {
  if (context.batchMode === 'MULTI') context[CALL] = beginCommand('MULTI', ownerNow());
}

/** A query of mysql2 starts. */
export function beginMysqlQuery(context: Context, name: string): void {
  context[CALL] = beginQuery(sqlStatement('mysql', context.query), keepOwner(context, name));
}

/** A pool of mysql2 is asked for a connection. */
export function beginMysqlWait(context: Context, name: string): void {
  context[CALL] = beginWait('mysql', keepOwner(context, name));
}

/** A transaction of postgres.js asks for a connection. */
export function beginTransaction(context: Context): void {
  const owner = ownerNow();
  context[CALL] = beginWait('postgresql', owner);
  context[OWNER] = owner;
  if (owner && context[CALL]) unleased.set(owner, (unleased.get(owner) ?? new Set()).add(context));
}

/** A transaction of postgres.js ends, perhaps without ever having had a connection. */
export function endTransaction(context: Context): void {
  const owner = context[OWNER];
  if (owner && unleased.get(owner)?.delete(context)) end(context);
}

/** A query of postgres.js starts. A transaction's first one shows that its wait is over. */
export function beginPostgresQuery(context: Context): void {
  const owner = ownerNow();
  for (const transaction of (owner && unleased.get(owner)) ?? []) {
    if (transaction.connection === null) break;
    endTransaction(transaction);
  }
  context[OWNER] = owner;
  context[CALL] = beginQuery(sqlStatement('postgresql', context.query), owner);
}

/** Only now does postgres.js say how much of the time was a wait for a connection. */
export function endPostgresQuery(context: Context): void {
  const { queued = 0, sent, complete, [CALL]: call, [OWNER]: owner } = context;
  if (!call?.isRunning || !sent || !complete || sent - queued < MIN_WAIT_MS) {
    end(context);
    return;
  }
  call.reset();
  const tag = context.error ? errorTag(call.tag) : call.tag;
  recordWait('postgresql', owner, sent - queued, complete - sent);
  recordQuery({ tag, text: call.message ?? '' }, owner, complete - sent, false);
}

/** Has the call's callback run as its owner's. Not before there is one: the storage has a cost. */
function keepOwner(context: Context, name: string): Owner {
  const owner = ownerNow();
  context[OWNER] = owner;
  if (owner && !bound.has(name)) {
    const callbacks = channel(`tracing:${name}:asyncStart`);
    callbacks.bindStore(currentStorage(), (each) => (each as Context)[OWNER]);
    bound.set(name, callbacks);
  }
  return owner;
}
