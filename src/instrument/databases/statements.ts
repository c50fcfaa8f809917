import { boundedText, detached } from '../../text/bounded.js';
import { shapeOf, textOf } from './sql-shape.js';
import { OTHER, operationOf, tableOf } from './sql-target.js';
import { type Dialect, MAX_READ, tokensOf } from './sql-tokens.js';

/** A database call without its values. */
export interface Statement {
  /** The system, the operation and the first table. */
  readonly tag: string;
  readonly text: string;
}

const MAX_NAME = 80;
/** About the bytes that the statements of one system may take. */
const MAX_CACHE_SIZE = 1_000_000;
const ENTRY_SIZE = 200;
const CONSTANT_FROM = 10;
const COMMAND = /^[a-z][\w.]{0,39}$/i;

/** Statements by what the driver was given. It starts afresh when it is full. */
class Cache {
  readonly #statements = new Map<string, Statement>();
  #size = 0;

  get(key: string): Statement | undefined {
    return this.#statements.get(key);
  }

  keep(key: string, statement: Statement): Statement {
    if (this.#size > MAX_CACHE_SIZE) {
      this.#statements.clear();
      this.#size = 0;
    }
    this.#size += key.length + statement.text.length + ENTRY_SIZE;
    this.#statements.set(detached(key), statement);
    return statement;
  }
}

const caches = {
  postgresql: new Cache(),
  mysql: new Cache(),
  sqlite: new Cache(),
  redis: new Cache(),
  mongodb: new Cache(),
};

/** The hashes of recent texts with literals, and how often each has come. */
const hashes = new Int32Array(1024);
const repeats = new Uint8Array(hashes.length);

/** The statement of an SQL text. */
export function sqlStatement(dialect: Dialect, given: unknown): Statement {
  const sql = typeof given === 'string' ? given : '';
  const known = sql.length <= MAX_READ && caches[dialect].get(sql);
  if (known) return known;
  const { tokens, cut, hasData } = tokensOf(sql, dialect);
  const operation = operationOf(tokens);
  if (operation === OTHER) return { tag: `${dialect} ${OTHER}`, text: '?' };
  const shape = shapeOf(tokens, operation);
  const table = tableOf(shape, operation);
  const statement = {
    tag: detached(`${dialect} ${withName(operation, table?.name)}`),
    text: detached(textOf(shape, cut, table?.from)),
  };
  const isPlain = !hasData && operation !== 'SET' && operation !== 'PRAGMA';
  const isKept = !cut && (isPlain || isConstant(sql));
  return isKept ? caches[dialect].keep(sql, statement) : statement;
}

/**
 * Whether a text with literals keeps coming, as `where state = 'open'` in the app's code does. One
 * with somebody's data filled in seldom does, and would only push the others out of the cache.
 */
function isConstant(sql: string): boolean {
  let hash = 0;
  for (let at = 0; at < sql.length; at++) hash = Math.imul(hash ^ sql.charCodeAt(at), 0x01000193);
  const slot = (hash >>> 16) % hashes.length;
  repeats[slot] = hashes[slot] === hash ? Math.min(CONSTANT_FROM, repeats[slot]! + 1) : 1;
  hashes[slot] = hash;
  return repeats[slot] === CONSTANT_FROM;
}

/** The statement of a Redis command is its name alone: keys are data too. */
export function redisStatement(command: string): Statement {
  const known = caches.redis.get(command);
  if (known) return known;
  if (!COMMAND.test(command)) return { tag: `redis ${OTHER}`, text: '?' };
  const text = command.toUpperCase();
  return caches.redis.keep(command, { tag: `redis ${text}`, text });
}

/** The statement of a MongoDB command is its name and its collection. */
export function mongoStatement(command: string, collection: string | undefined): Statement {
  const text = COMMAND.test(command) ? withName(command, collection) : OTHER;
  return caches.mongodb.get(text) ?? caches.mongodb.keep(text, { tag: `mongodb ${text}`, text });
}

function withName(operation: string, name: string | undefined): string {
  return name ? `${operation} ${boundedText(name, MAX_NAME)}` : operation;
}
