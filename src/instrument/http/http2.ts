import type { IncomingHttpHeaders, IncomingMessage, Server, ServerResponse } from 'node:http';
import type { ServerHttp2Stream } from 'node:http2';
import { guarded, listen } from '../channels.js';

type OnRequest = (request: IncomingMessage, response: ServerResponse, server: Server) => void;

/**
 * Calls back before an HTTP/2 server's listeners get a request. The servers are found through their
 * connections, because Node.js 20 has no channel for streams and no version has one for requests.
 */
export function whenHttp2Request(onRequest: OnRequest): void {
  const watched = new WeakSet<object>();
  listen('net.server.socket', ({ socket: { server } }: { socket: { server?: Server } }) => {
    if (!server || !('updateSettings' in server) || watched.has(server)) return;
    watched.add(server);
    watch(server, onRequest);
  });
}

function watch(server: Server, onRequest: OnRequest): void {
  const onCompatible = guarded(
    'node:http2',
    (request: IncomingMessage, response: ServerResponse) => {
      if (request.httpVersionMajor === 2) onRequest(request, response, server);
    },
  );
  const onStream = (stream: ServerHttp2Stream, headers: IncomingHttpHeaders): void => {
    // A listener of ours would turn the compatibility layer on, so it waits for one of the app's.
    if (server.listenerCount('request') > 0) {
      if (server.listenerCount('request', onCompatible) === 0) {
        server.prependListener('request', onCompatible);
      }
      return;
    }
    const { ':method': method, ':path': url } = headers;
    // A tunnel's life is no latency. Neither is a gRPC stream's, whose status is 200 when it fails.
    if (method === 'CONNECT' || headers['content-type']?.startsWith('application/grpc')) return;
    // These are all that a timing reads of an HTTP/2 request, and its stream stands for the answer.
    const request = { httpVersionMajor: 2, stream, headers, method, url };
    onRequest(request as never, stream as never, server);
  };
  server.prependListener('stream', guarded('node:http2', onStream));
}
