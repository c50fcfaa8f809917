import type { ClientRequest, IncomingMessage } from 'node:http';
import { runningAgent } from '../../agent/current.js';
import type { StopWatchFactory } from '../../agent/factory.js';
import { ownServers } from '../../host/own-servers.js';
import { StopWatch } from '../../record/stopwatch.js';
import { listen } from '../channels.js';
import { ABORTED, pathOf, type RouteTags, type Status, tagsOf } from './request-tags.js';

interface Call {
  stopWatch: StopWatch;
  tags: RouteTags;
  /** Once the answer has begun. */
  status?: number;
}

interface FetchMessage {
  request: { origin: unknown; method: string; path: string; upgrade?: string | null };
  response: { statusCode: number };
  error?: { name?: string };
}

interface ClientMessage {
  request: ClientRequest;
  response: IncomingMessage;
}

/** A crawler or a sender of webhooks must not use up the logger's tags. */
const MAX_HOSTS = 100;
const OTHER_HOST = 'http://[other]';
const DEFAULT_PORT = /^(http:.*):80$|^(https:.*):443$/;

/** Outgoing calls in flight, by their request objects. */
class Calls {
  readonly #calls = new WeakMap<object, Call>();
  readonly #origins = new Set<string>();

  constructor(private readonly factoryNow: () => StopWatchFactory | undefined) {}

  get(request: object): Call | undefined {
    return this.#calls.get(request);
  }

  begin(request: object, method: string, given: string, path: string): void {
    const origin = given.toLowerCase().replace(DEFAULT_PORT, '$1$2');
    const factory = this.factoryNow();
    if (!factory || origin === runningAgent()?.serving.currentUrl) return;
    if (this.#origins.size < MAX_HOSTS) this.#origins.add(origin);
    const tags = tagsOf(method, this.#origins.has(origin) ? origin : OTHER_HOST);
    const stopWatch = factory.getStopWatch(tags.running, () => origin + pathOf(path));
    if (stopWatch.isRunning) StopWatch.current()?.openTrace().adopt(stopWatch.openTrace());
    this.#calls.set(request, { stopWatch, tags });
  }

  /** Records nothing of a call. */
  drop(request: object): void {
    this.#calls.get(request)?.stopWatch.reset();
  }

  /** The first end of a call wins. */
  end(request: object, status: Status | undefined): void {
    const call = this.#calls.get(request);
    call?.stopWatch.stop(call.tags.withStatus(status ?? 'error'));
  }
}

/** Times `fetch`, undici and `node:http` calls as `METHOD ORIGIN STATUS`, to the answer's last byte. */
export function timeOutgoing(factoryNow: () => StopWatchFactory | undefined): void {
  const calls = new Calls(factoryNow);
  timeFetch(calls);
  timeClientRequests(calls);
}

function timeFetch(calls: Calls): void {
  listen('undici:request:create', ({ request }: FetchMessage) => {
    // These become a raw connection, whose end is never reported.
    if (request.upgrade || request.method === 'CONNECT') return;
    calls.begin(request, request.method, String(request.origin).replace(/\/$/, ''), request.path);
  });
  listen('undici:request:headers', ({ request, response }: FetchMessage) => {
    const call = calls.get(request);
    if (call && response.statusCode >= 200) call.status = response.statusCode;
  });
  listen('undici:request:trailers', ({ request }: FetchMessage) => {
    calls.end(request, calls.get(request)?.status);
  });
  listen('undici:request:error', ({ request, error }: FetchMessage) => {
    const givenUp = error?.name === 'AbortError' || error?.name === 'TimeoutError';
    calls.end(request, givenUp || calls.get(request)?.status ? ABORTED : 'error');
  });
}

function timeClientRequests(calls: Calls): void {
  const isOwn = ({ socket }: ClientRequest): boolean => socket !== null && ownServers.has(socket);
  const end = (request: ClientRequest, status: Status | undefined): void => {
    if (isOwn(request) || status === 101 || request.method === 'CONNECT') calls.drop(request);
    else calls.end(request, status);
  };
  const begin = ({ request }: ClientMessage): void => {
    if (calls.get(request) || isOwn(request)) return;
    const host = request.getHeader('host') ?? request.host;
    calls.begin(request, request.method, `${request.protocol}//${host}`, request.path);
    // Not `error`: a listener of ours would swallow one that the app does not handle.
    request.once('close', () => {
      const { res } = request as { res?: IncomingMessage | null };
      if (res?.complete) end(request, res.statusCode);
      else end(request, res || givenUp.has(request) ? ABORTED : 'error');
    });
  };
  const givenUp = new WeakSet<ClientRequest>();
  // Node.js 20 has only the second, which comes when the whole request has been handed over.
  listen('http.client.request.created', begin);
  listen('http.client.request.start', begin);
  listen('http.client.request.error', ({ request, error }: ClientMessage & FetchMessage) => {
    if (error?.name === 'AbortError') givenUp.add(request);
  });
  listen('http.client.response.finish', ({ request, response }: ClientMessage) => {
    // Before the app's own listener, which may go on to answer the request that made this call.
    response.prependOnceListener('end', () => end(request, response.statusCode));
    // An answer that nobody reads never ends. A short one is whole once the parser has returned.
    process.nextTick(() => response.complete && end(request, response.statusCode));
  });
}
