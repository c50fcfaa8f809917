// Serves each way of using a driver to requests that all arrive at once, and prints what was timed.
const { once } = require('node:events');
const { createServer } = require('node:http');
const { StopWatchFactory } = require('speed4j');

const REQUESTS = 8;

/** A way is `async (n) => {}`. Request number n makes n calls, so that a mix-up shows. */
exports.serve = async (ways, close) => {
  const http = StopWatchFactory.getInstance('http');
  const db = StopWatchFactory.getInstance('db');
  const entries = [];
  http.on('slow', (entry) => entries.push(entry));
  const server = createServer(async (request, response) => {
    const [, way, n] = request.url.split('/');
    await ways[way](Number(n));
    response.end();
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');

  const report = {};
  for (const way of Object.keys(ways)) {
    db.reset();
    const paths = Array.from({ length: REQUESTS }, (_, i) => `/${way}/${i + 1}`);
    const base = `http://127.0.0.1:${server.address().port}`;
    await Promise.all(paths.map(async (path) => (await fetch(base + path)).text()));
    const entryOf = (path) => entries.find(({ message }) => message === path);
    while (!paths.every(entryOf)) await new Promise((resolve) => setTimeout(resolve, 5));
    report[way] = { entries: paths.map(entryOf), tags: db.totals().tags };
  }
  console.log(`REPORT ${JSON.stringify(report)}`);
  server.close().closeAllConnections();
  await close();
};

/** Calls a function n times, one after the other. */
exports.repeat = async (n, call) => {
  for (let i = 0; i < n; i++) await call();
};

/** Makes n calls, each from the callback of the one before, with no promise between them. */
exports.chain = (n, call) =>
  new Promise((resolve, reject) => {
    const next = (left) =>
      left === 0 ? resolve() : call((error) => (error ? reject(error) : next(left - 1)));
    next(n);
  });
