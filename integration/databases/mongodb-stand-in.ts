// For a machine without MongoDB: a server that speaks just enough of the wire protocol for the driver.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { deserialize, Long, serialize } from 'bson';

const OP_REPLY = 1;
const OP_QUERY = 2004;
const OP_MSG = 2013;

function answerTo(command) {
  const cursor = (id, batch) => ({
    cursor: { id: Long.fromInt(id), ns: `shop.${command.find}`, [batch]: [{ a: 'secret' }] },
  });
  if (command.find) return cursor(command.batchSize === 1 && !command.limit ? 7 : 0, 'firstBatch');
  if (command.getMore) return cursor(0, 'nextBatch');
  if (command.insert) {
    return { n: 0, writeErrors: [{ index: 0, code: 11000, errmsg: 'duplicate key: secret' }] };
  }
  return { ismaster: true, isWritablePrimary: true, minWireVersion: 0, maxWireVersion: 21 };
}

function replyTo(message) {
  const isLegacy = message.readInt32LE(12) === OP_QUERY;
  const at = isLegacy ? message.indexOf(0, 20) + 9 : 21;
  const command = deserialize(message.subarray(at, at + message.readInt32LE(at)));
  const body = serialize({ ok: 1, ...answerTo(command) });
  const head = Buffer.alloc(isLegacy ? 36 : 21);
  head.writeInt32LE(head.length + body.length, 0);
  head.writeInt32LE(message.readInt32LE(4), 8);
  head.writeInt32LE(isLegacy ? OP_REPLY : OP_MSG, 12);
  if (isLegacy) head.writeInt32LE(1, 32);
  return Buffer.concat([head, body]);
}

/** Gives `{ url, stop }`. Every `find` finds one document, and every `insert` is a duplicate. */
export async function startMongoStandIn() {
  const server = createServer((socket) => {
    let unread = Buffer.alloc(0);
    socket.on('error', () => {});
    socket.on('data', (chunk) => {
      unread = Buffer.concat([unread, chunk]);
      while (unread.length >= 4 && unread.length >= unread.readInt32LE(0)) {
        const reply = replyTo(unread);
        unread = unread.subarray(unread.readInt32LE(0));
        // An answer that takes a moment makes requests queue for the connection.
        setTimeout(() => socket.write(reply), 2);
      }
    });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return { url: `mongodb://127.0.0.1:${server.address().port}/shop`, stop: () => server.close() };
}
