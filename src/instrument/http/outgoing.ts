import type { ClientRequest, IncomingMessage } from 'node:http';
import type { StopWatchFactory } from '../../agent/factory.js';
import { ownServers } from '../../host/own-servers.js';
import { listen } from '../channels.js';
import { Calls } from './calls.js';
import { isEventStream, namesEventStream } from './event-streams.js';
import { noteRefusedPort, originOfConnection, whenAgentAsked } from './origins.js';
import { ABORTED, type Status } from './request-tags.js';

interface FetchMessage {
  request: { origin: unknown; method: string; path: string; upgrade?: string | null };
  response: { statusCode: number; headers: Buffer[] | object };
  error?: { name?: string };
}

interface ClientMessage {
  request: ClientRequest;
  response: IncomingMessage;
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
    calls.begin(request, request.method, String(request.origin), request.path);
  });
  listen('undici:request:headers', ({ request, response }: FetchMessage) => {
    const call = calls.get(request);
    if (!call || response.statusCode < 200) return;
    call.status = response.statusCode;
    const { headers } = response;
    const streamsEvents = Array.isArray(headers)
      ? headers.some((name, at) => at % 2 === 0 && namesEventStream(name, headers[at + 1]))
      : isEventStream(headers);
    if (streamsEvents) calls.end(request, call.status);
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
  const endEarly = (request: ClientRequest, isGivenUp: boolean): void => {
    const { res } = request as { res?: IncomingMessage | null };
    if (res?.complete) end(request, res.statusCode);
    else end(request, res || isGivenUp ? ABORTED : 'error');
  };
  const begin = (request: ClientRequest, origin: string | undefined): void => {
    if (calls.get(request) || isOwn(request)) return;
    const originNow = origin ?? ((): string => originOfConnection(request));
    calls.begin(request, request.method, originNow, request.path);
    // Not `error`: a listener of ours would swallow one that the app does not handle.
    request.once('close', () => endEarly(request, false));
  };
  const beginAnyway = ({ request }: ClientMessage): void => begin(request, undefined);

  whenAgentAsked(begin, (request) => end(request, 'error'));
  // These are for a call without an `http.Agent`. Node.js 20 lacks the first.
  listen('http.client.request.created', beginAnyway);
  listen('http.client.request.start', beginAnyway);
  // A call that gets no connection never closes.
  listen('http.client.request.error', ({ request, error }: ClientMessage & FetchMessage) => {
    begin(request, undefined);
    noteRefusedPort(request, error);
    endEarly(request, error?.name === 'AbortError');
  });
  listen('http.client.response.finish', ({ request, response }: ClientMessage) => {
    begin(request, undefined);
    calls.settleOrigin(request);
    if (namesEventStream('content-type', response.headers['content-type'])) {
      end(request, response.statusCode);
      return;
    }
    // Before the app's own listener, which may go on to answer the request that made this call.
    response.prependOnceListener('end', () => end(request, response.statusCode));
    // An answer that nobody reads never ends. A short one is whole once the parser has returned.
    process.nextTick(() => response.complete && end(request, response.statusCode));
  });
}
