import {
  around,
  attempt,
  beginInTurn,
  type Call,
  endCall,
  endInCallback,
  endingCallback,
  endWith,
  type Method,
  type Owner,
  ownerNow,
  runAs,
  timeWaits,
} from './calls.js';
import { sqlStatement } from './statements.js';

/** What `query` takes in place of a text: its settings, or a query, a cursor or a stream. */
interface Query {
  text?: unknown;
  name?: string;
  callback?: unknown;
  submit?: unknown;
  cursor?: { text?: unknown };
  handleError?: Method;
  handleReadyForQuery?: Method;
}

interface Client {
  connection?: { parsedStatements?: Record<string, unknown> };
}

/** Times the queries of pg's `Client`, through which those of its pool go too. */
export function patchClient({ prototype }: { prototype: object }): void {
  around<Client>(prototype, 'query', (method, client, args) => {
    const query = args[0] as Query | string | null | undefined;
    if (query === null || query === undefined) return method.apply(client, args);
    const owner = ownerNow();
    const call = beginInTurn(sqlStatement('postgresql', textOf(query, client)), owner, client);
    if (typeof query === 'object' && typeof query.submit === 'function') {
      endAtAnswer(query, 'handleError', call, owner);
      endAtAnswer(query, 'handleReadyForQuery', call, owner);
    } else if (!endInCallback(call, owner, args)) {
      const { callback } = query as Query;
      if (typeof callback !== 'function') return endWith(call, attempt(call, method, client, args));
      // The app's object stays as it is, because the app may use it again.
      const value = endingCallback(call, owner, callback as Method);
      args[0] = Object.create(query as Query, {
        ...Object.getOwnPropertyDescriptors(query as Query),
        callback: { value, writable: true, enumerable: true },
      });
    }
    return attempt(call, method, client, args);
  });
}

/** A full pool serves its queue in the context of the request that freed a connection. */
export function patchPool({ prototype }: { prototype: object }): void {
  timeWaits(prototype, 'connect', (pool: { idleCount: number; waitingCount: number }) =>
    pool.idleCount > pool.waitingCount ? undefined : 'postgresql',
  );
}

function textOf(query: Query | string, client: Client): unknown {
  if (typeof query !== 'object') return query;
  // A statement that was prepared before may be run by its name alone.
  return (
    query.text ?? query.cursor?.text ?? client.connection?.parsedStatements?.[query.name ?? '']
  );
}

/** The client tells such an object of its end through one of two methods. */
function endAtAnswer(
  query: Query,
  name: 'handleError' | 'handleReadyForQuery',
  call: Call,
  owner: Owner,
): void {
  const method = query[name];
  if (typeof method !== 'function') return;
  const value = function (this: unknown, ...args: unknown[]): unknown {
    endCall(call, name === 'handleError');
    return runAs(owner, method, this, args);
  };
  Reflect.defineProperty(query, name, { value, writable: true, configurable: true });
}
