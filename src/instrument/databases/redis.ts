import {
  around,
  attempt,
  beginQuery,
  beginWait,
  type Call,
  endCall,
  endWith,
  type Method,
  type Owner,
  ownerNow,
  runAs,
} from './calls.js';
import { redisStatement } from './statements.js';

const OWNER: unique symbol = Symbol('speed4j.owner');
const CALL: unique symbol = Symbol('speed4j.call');

/** A command of ioredis. */
interface Command {
  name: unknown;
  resolve: (value: unknown) => void;
  reject: (error: unknown) => void;
  /** Null where it has none. */
  [OWNER]?: Owner | null;
  [CALL]?: Call;
}

/** What a client sends by itself while it connects. */
const HANDSHAKE = /^(?:hello|auth|client|info|select|readonly)$/i;
/** The commands with which a worker waits for work. */
const BLOCKING = /^(?:B[LR]POP|BRPOPLPUSH|BLMOVE|B[LZ]MPOP|BZPOPM(?:IN|AX)|XREAD(?:GROUP)?)$/;

/** Starts the timing of a command. An idle worker's wait for work is no latency, and is left out. */
export function beginCommand(name: unknown, owner: Owner): Call {
  const statement = redisStatement(typeof name === 'string' ? name : '');
  if ((!owner || owner.isStopped) && BLOCKING.test(statement.text)) return undefined;
  return beginQuery(statement, owner);
}

/** Times the commands of ioredis, also those of pipelines and clusters. */
export function patchIoredis({ default: Redis }: { default: { prototype: object } }): void {
  around<{ status?: string }>(Redis.prototype, 'sendCommand', (method, redis, args) => {
    const command = args[0] as Command | undefined;
    // A command that waited for the connection comes here again.
    if (typeof command?.resolve === 'function' && !command[CALL]?.isRunning) {
      if (redis.status !== 'connect' || !HANDSHAKE.test(`${command.name}`)) follow(command);
    }
    return method.apply(redis, args);
  });
}

/** An automatic pipeline sends the commands of many requests in the context of the first. */
export function patchPipeline({ default: Pipeline }: { default: { prototype: object } }): void {
  around(Pipeline.prototype, 'sendCommand', (method, pipeline, args) => {
    const command = args[0] as Command | undefined;
    if (typeof command === 'object' && command[OWNER] === undefined) {
      command[OWNER] = ownerNow() ?? null;
    }
    return method.apply(pipeline, args);
  });
}

/** A full pool of node-redis runs a task in the context of the request that freed a client. */
export function patchClientPool(exports: { RedisClientPool: { prototype: object } }): void {
  const { prototype } = exports.RedisClientPool;
  around<{ idleClients?: number }>(prototype, 'execute', (method, pool, args) => {
    const task = args[0] as Method;
    if (pool.idleClients || typeof task !== 'function') return method.apply(pool, args);
    const owner = ownerNow();
    const wait = beginWait('redis', owner);
    const served = (...given: unknown[]): unknown => {
      endCall(wait, false);
      return runAs(owner, task, undefined, given);
    };
    args[0] = served;
    return endWith(wait, attempt(wait, method, pool, args));
  });
}

function follow(command: Command): void {
  if (command[OWNER] === undefined) command[OWNER] = ownerNow() ?? null;
  const call = beginCommand(command.name, command[OWNER] ?? undefined);
  if (!call) return;
  command[CALL] = call;
  const { resolve, reject } = command;
  // V8 puts a function that is assigned straight to a property in the old generation.
  const resolved = (value: unknown): void => {
    endCall(call, false);
    resolve.call(command, value);
  };
  const rejected = (error: unknown): void => {
    endCall(call, true);
    reject.call(command, error);
  };
  command.resolve = resolved;
  command.reject = rejected;
}
