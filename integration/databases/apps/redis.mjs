import assert from 'node:assert/strict';
import { createClient, createClientPool } from 'redis';
import { repeat, serve } from './serve.cjs';

const url = process.env.DATABASE_URL;
const redis = await createClient({ url }).connect();
const pool = createClientPool({ url }, { minimum: 1, maximum: 1, acquireTimeout: 0 });
await pool.connect();
await redis.set('secret', 'secret');
const gets = (n) => Array.from({ length: n }).reduce((all) => all.get('secret'), redis.multi());

await serve(
  {
    promises: (n) => repeat(n, async () => assert.equal(await redis.get('secret'), 'secret')),
    pipelines: (n) => gets(n).execAsPipeline(),
    pools: (n) => Promise.all(Array.from({ length: n }, () => pool.get('secret'))),
    transactions: (n) => repeat(n, () => gets(2).exec()),
    errors: (n) => repeat(n, () => assert.rejects(redis.sendCommand(['GET']), /wrong number/)),
  },
  () => Promise.all([redis.close(), pool.close()]),
);
