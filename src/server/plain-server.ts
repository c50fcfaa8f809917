import { createServer, type Server, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import { ownServers } from '../host/own-servers.js';
import { markOwn } from '../host/timers.js';
import { PlainRoutes } from './plain-routes.js';
import type { Routes } from './routes.js';

/** A client gets this long to send its request. */
const REQUEST_TIMEOUT_MS = 10_000;
/** A connection on which nothing moves during a request for this long is closed. */
const IDLE_TIMEOUT_MS = 30_000;
/** Longer than the minute for which load balancers keep an idle connection. */
const KEEP_ALIVE_MS = 72_000;
/** How often Node.js looks for requests that are past their time. */
const CHECK_MS = 1000;

const CLIENT_ERRORS: Record<string, [statusCode: number, message: string]> = {
  ERR_HTTP_REQUEST_TIMEOUT: [408, 'Client Timeout'],
  HPE_HEADER_OVERFLOW: [431, 'Exceeded maximum allowed HTTP header size'],
};

/** An HTTP server with our limits, whose traffic is never timed. */
export function createPlainServer(addRoutes: (routes: Routes) => void): Server {
  const routes = new PlainRoutes();
  addRoutes(routes);
  const server = createServer(
    {
      requestTimeout: REQUEST_TIMEOUT_MS,
      headersTimeout: REQUEST_TIMEOUT_MS,
      keepAliveTimeout: KEEP_ALIVE_MS,
      connectionsCheckingInterval: CHECK_MS,
    },
    (request, response) => void routes.answer(request, response),
  );
  ownServers.add(server);
  server.on('listening', () => markTimersOf(server));
  return server.setTimeout(IDLE_TIMEOUT_MS).on('clientError', refuse);
}

/** Node.js checks the connections each second, which must not wake the watchdog of `stacks`. */
function markTimersOf(server: Server): void {
  for (const key of Object.getOwnPropertySymbols(server)) {
    const value = Reflect.get(server, key) as Partial<NodeJS.Timeout> | undefined;
    if (typeof value?.refresh === 'function') markOwn(value as NodeJS.Timeout);
  }
}

/** Answers what is not HTTP, is too long or comes too slowly. */
function refuse({ code = '' }: NodeJS.ErrnoException, socket: Duplex): void {
  const [statusCode, message] = CLIENT_ERRORS[code] ?? [400, 'Client Error'];
  const error = STATUS_CODES[statusCode];
  const body = JSON.stringify({ error, message, statusCode });
  const headers = `Content-Length: ${body.length}\r\nContent-Type: application/json`;
  if (socket.writable) socket.write(`HTTP/1.1 ${statusCode} ${error}\r\n${headers}\r\n\r\n${body}`);
  socket.destroy();
}
