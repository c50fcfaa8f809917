import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, onTestFinished } from 'vitest';

export const TRACE_ID = '4bf92f3577b34da6a3ce929d0e0e4736';
export const TRACEPARENT = `00-${TRACE_ID}-00f067aa0ba902b7-01`;

/** A snapshot's counts by tag. */
export const countsOf = (snapshot) =>
  Object.fromEntries(snapshot.tags.map(({ tag, count }) => [tag, count]));

/** Waits until a factory's totals are these. */
export const expectCounts = (factory, counts) =>
  expect.poll(() => countsOf(factory.totals())).toEqual(counts);

/** Makes a request and reads its answer. */
export async function visit(url, options) {
  const response = await fetch(url, options);
  return { status: response.status, body: await response.text() };
}

/** Listens on a free port until the test ends, and gives the address. */
export async function listening(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** Sends GET requests on one connection without waiting for answers, and gives the socket. */
export function sendRaw(url, ...paths) {
  const socket = connect(new URL(url).port, '127.0.0.1').on('error', () => {});
  socket.write(paths.map((path) => `GET ${path} HTTP/1.1\r\nHost: test\r\n\r\n`).join(''));
  onTestFinished(() => void socket.destroy());
  return socket;
}

/** Sends a request, and hangs up once its answer has begun. */
export async function abortAnswer(url, path) {
  const socket = sendRaw(url, path);
  await once(socket, 'readable');
  socket.destroy();
}
