// Fetches each URL that its parent sends, and answers with the time and the size. It reads into
// one buffer, so that the time is the server's and not that of its own allocations.
import { once } from 'node:events';
import { connect } from 'node:net';

const buffer = Buffer.alloc(1 << 20);

process.on('message', async (url) => {
  const { hostname: host, port, pathname } = new URL(url);
  const start = performance.now();
  let bytes = 0;
  const callback = (length) => {
    if (bytes === 0 && buffer.toString('latin1', 9, 12) !== '200') throw new Error('no metrics');
    bytes += length;
  };
  const socket = connect({ host, port, onread: { buffer, callback } });
  socket.write(`GET ${pathname} HTTP/1.1\r\nHost: ${host}\r\nConnection: close\r\n\r\n`);
  await once(socket, 'close');
  process.send({ ms: performance.now() - start, bytes });
});
