import { once } from 'node:events';
import { createServer } from 'node:net';

/** A server that holds a loopback port until it is closed. */
export async function holdPort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  return { port: server.address().port, release: () => once(server.close(), 'close') };
}

/** A loopback port that was free a moment ago. */
export async function freePort() {
  const { port, release } = await holdPort();
  await release();
  return port;
}
