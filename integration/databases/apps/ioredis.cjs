const assert = require('node:assert/strict');
const Redis = require('ioredis');
const { chain, repeat, serve } = require('./serve.cjs');

const redis = new Redis(process.env.DATABASE_URL);
const automatic = new Redis(process.env.DATABASE_URL, { enableAutoPipelining: true });
const late = new Redis(process.env.DATABASE_URL, { lazyConnect: true });
const gets = (n) => Array.from({ length: n }, () => ['get', 'secret']);

const ways = {
  promises: (n) => repeat(n, async () => assert.equal(await redis.get('secret'), 'secret')),
  callbacks: (n) => chain(n, (done) => redis.get('secret', done)),
  pipelines: (n) => redis.pipeline(gets(n)).exec(),
  transactions: (n) => redis.multi(gets(n)).exec(),
  errors: (n) => repeat(n, () => assert.rejects(redis.call('get'), { name: 'ReplyError' })),
  automatic: (n) => repeat(n, () => automatic.get('secret')),
  connecting: (n) => repeat(n, () => late.get('secret')),
};
Promise.all([redis.set('secret', 'secret'), automatic.ping()]).then(() =>
  serve(ways, () => [redis, automatic, late].map((each) => each.disconnect())),
);
