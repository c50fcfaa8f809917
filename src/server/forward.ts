import { type IncomingMessage, type OutgoingHttpHeaders, request } from 'node:http';
import { pipeline } from 'node:stream';
import type { RouteReply, RouteRequest, Routes } from './routes.js';
import type { AppSource, RemoteApp, ServedApp } from './served.js';

/** How long the serving process may take to begin its answer. */
const TIMEOUT_MS = 5000;
const PASSED_ON = ['accept', 'accept-encoding', 'last-event-id'];

const apps = new WeakMap<RouteRequest, ServedApp>();

/** The app that a request is about. */
export function appOf(request: RouteRequest): ServedApp {
  return apps.get(request)!;
}

/** Asks the process that serves the app. */
export async function ask(
  remote: RemoteApp,
  path: string,
  options: { method?: string; headers?: OutgoingHttpHeaders; body?: string } = {},
): Promise<IncomingMessage> {
  const socket = await remote.connect();
  return new Promise((resolve, reject) => {
    const { method, headers, body } = options;
    const asking = request({ path, method, headers, createConnection: () => socket }, (answer) => {
      socket.setTimeout(0);
      resolve(answer);
    });
    socket.setTimeout(TIMEOUT_MS, () => {
      asking.destroy(new Error('the process that serves the metrics does not answer'));
    });
    asking.on('error', reject).end(body);
  });
}

/**
 * Makes the routes of a scope speak of the whole app: their handlers get it from `appOf`, and run
 * only in the process that serves. Any other process passes the request on, to the path given.
 */
export function serveWholeApp(
  scope: Routes,
  source: AppSource,
  pathOf: (request: RouteRequest) => string,
): void {
  scope.addHook('preHandler', async (incoming: RouteRequest, reply: RouteReply) => {
    const app = await source();
    if (!('connect' in app)) {
      apps.set(incoming, app);
      return;
    }
    const headers = Object.fromEntries(
      Object.entries(incoming.headers).filter(([name]) => PASSED_ON.includes(name)),
    );
    const body = typeof incoming.body === 'string' ? incoming.body : undefined;
    const answer = await ask(app, pathOf(incoming), { method: incoming.method, headers, body });
    const { connection: _, 'transfer-encoding': __, ...kept } = answer.headers;
    reply
      .hijack()
      .raw.writeHead(answer.statusCode ?? 502, kept)
      .flushHeaders();
    pipeline(answer, reply.raw, () => {});
  });
}
