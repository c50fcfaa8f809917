import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

/** For each connection, the listeners of pipelined responses that wait for their turn on it. */
const waiting = new WeakMap<Socket, Set<() => void>>();

/** Calls back when a response is over, sent or not. It may call back twice. */
export function whenClosed(
  request: IncomingMessage,
  response: ServerResponse,
  listener: () => void,
): void {
  if (response.destroyed) {
    listener();
    return;
  }
  response.on('close', listener);
  if (response.socket !== null) return;
  // Node.js never closes a response whose connection is lost before its turn.
  const { socket } = request;
  if (socket.destroyed) {
    listener();
    return;
  }
  const listeners = waiting.get(socket) ?? watch(socket);
  listeners.add(listener);
  response.on('close', () => listeners.delete(listener));
}

/** Whether a response that is over was cut short. */
export function wasAborted(request: IncomingMessage, response: ServerResponse): boolean {
  if (!response.writableEnded) return true;
  if (request.httpVersionMajor === 2) return request.aborted || !response.writableFinished;
  // A write that failed still counts as finished, so only the connection can tell.
  const { socket } = request;
  return socket?.destroyed === true && (socket.errored !== null || !response.writableFinished);
}

function watch(socket: Socket): Set<() => void> {
  const listeners = new Set<() => void>();
  waiting.set(socket, listeners);
  socket.once('close', () => {
    for (const listener of listeners) listener();
  });
  return listeners;
}
