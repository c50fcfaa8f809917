// What a user first does with the installed package: time, log, scrape, change, follow the slow log.
const assert = require('node:assert/strict');
const { readFileSync, rmSync } = require('node:fs');

module.exports = async function mainJob({ StopWatchFactory }) {
  rmSync('logs', { recursive: true, force: true });
  const factory = StopWatchFactory.getInstance('http');
  const url = await StopWatchFactory.serverUrl();
  factory.getStopWatch().stop('timed');
  for (let ms = 1; ms <= 100; ms++) factory.record('checkout', ms);
  await factory.flush();
  assert.match(readFileSync('logs/table.log', 'utf8'), /^checkout +50\.50 .* 100$/m);

  const get = async (path) => (await fetch(url + path)).text();
  assert.match(await get('/metrics'), /_count\{logger="http",tag="timed"\} 1$/m);
  assert.match(await get('/'), /<title>/);

  const body = '{"slowLog":{"percentile":50}}';
  assert.ok((await fetch(`${url}/admin/loggers/http`, { method: 'PATCH', body })).ok);
  factory.record('checkout', 60, 'cart 42');
  await StopWatchFactory.shutdown();
  assert.match(readFileSync('logs/slow.log', 'utf8'), / 50 "checkout" "cart 42" 60\.000/);
};
