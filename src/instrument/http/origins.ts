import { Agent, type ClientRequest } from 'node:http';
import { guarded } from '../channels.js';

/** Where an agent is asked to connect. */
interface Target {
  host?: unknown;
  port?: unknown;
  socketPath?: unknown;
}

type Arguments = [request: ClientRequest, target: unknown];

interface AskedAgent {
  options?: Target;
  addRequest(this: AskedAgent, ...args: Arguments): unknown;
}

/** A password may hold any character, so all before the last `@` goes. */
const CREDENTIALS = /(?<=^(?:[a-z][a-z\d+.-]*:\/\/)?)(?![a-z][a-z\d+.-]*:\/\/).*@/s;
const DEFAULT_PORT = /^(http:.*):80$|^(https:.*):443$/;

const refusedPorts = new WeakMap<ClientRequest, number>();

/** An origin as tags have it: in lower case, without credentials, a default port or a last slash. */
export function plainOrigin(given: string): string {
  const origin = given.toLowerCase();
  return (origin.includes('@') ? origin.replace(CREDENTIALS, '') : origin)
    .replace(/\/$/, '')
    .replace(DEFAULT_PORT, '$1$2');
}

/**
 * Calls back as a `node:http` call asks its agent for a connection, and again if the agent throws.
 * Only there is the port known: a request does not keep it, and `Host` may name any other server.
 */
export function whenAgentAsked(
  onAsked: (request: ClientRequest, origin: string | undefined) => void,
  onThrown: (request: ClientRequest) => void,
): void {
  const prototype = Agent.prototype as unknown as AskedAgent;
  const { addRequest } = prototype;
  const noteAsked = guarded('node:http', (agent: AskedAgent, [request, target]: Arguments) =>
    onAsked(request, originOfTarget(request, target, agent.options)),
  );
  const noteThrown = guarded('node:http', onThrown);
  // `Reflect.set` does not throw where the prototype is frozen.
  Reflect.set(prototype, 'addRequest', function (this: AskedAgent, ...args: Arguments): unknown {
    noteAsked(this, args);
    try {
      return addRequest.apply(this, args);
    } catch (error) {
      noteThrown(args[0]);
      throw error;
    }
  });
}

/** Keeps the port that an error names, as a connection that never opened does not know its own. */
export function noteRefusedPort(request: ClientRequest, error: unknown): void {
  const failure = error as { port?: unknown; errors?: { port?: unknown }[] } | undefined;
  const port = failure?.port ?? failure?.errors?.[0]?.port;
  if (typeof port === 'number') refusedPorts.set(request, port);
}

/** The origin of a call that makes its own connection, as far as it is known by now. */
export function originOfConnection(request: ClientRequest): string {
  const host = bracketed(request.host);
  const header = String(request.getHeader('host'));
  const isHostsHeader = header === host || header.startsWith(`${host}:`);
  // The header is the last resort. It lacks a port where that is the default.
  const port =
    request.socket?.remotePort ??
    refusedPorts.get(request) ??
    (isHostsHeader && Number.parseInt(header.slice(host.length + 1), 10));
  return `${request.protocol}//${host}${port ? `:${port}` : ''}`;
}

function originOfTarget(
  { protocol }: ClientRequest,
  asked: unknown,
  ofAgent: Target | undefined,
): string | undefined {
  if (typeof asked !== 'object' || asked === null) return undefined;
  // An agent's own options win over the call's.
  const read = (key: keyof Target): unknown => ofAgent?.[key] ?? (asked as Target)[key];
  const path = read('socketPath');
  // A socket's path may name a user or a process, and would split the tag at a space.
  if (path) return `${protocol}//[socket]`;
  return `${protocol}//${bracketed(String(read('host')))}:${read('port')}`;
}

function bracketed(host: string): string {
  return /^[\da-f.]*:[\da-f.]*:[\da-f:.]*(?:%.*)?$/i.test(host) ? `[${host}]` : host;
}
