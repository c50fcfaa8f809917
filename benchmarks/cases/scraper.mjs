// Fetches each URL that its parent sends, and answers with the time and the size.
import { once } from 'node:events';
import { get } from 'node:http';

process.on('message', async (url) => {
  const start = performance.now();
  const [response] = await once(get(url, { agent: false }), 'response');
  let bytes = 0;
  for await (const piece of response) bytes += piece.length;
  process.send({ ms: performance.now() - start, bytes });
});
