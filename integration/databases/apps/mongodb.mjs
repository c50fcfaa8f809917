import assert from 'node:assert/strict';
import { MongoClient } from 'mongodb';
import { repeat, serve } from './serve.cjs';

const client = await new MongoClient(process.env.DATABASE_URL, { maxPoolSize: 1 }).connect();
const collection = (n) => client.db('shop').collection(`r${n}`);

await serve(
  {
    find: (n) =>
      repeat(n, async () =>
        assert.equal((await collection(n).findOne({ a: 'secret' })).a, 'secret'),
      ),
    cursors: (n) => repeat(n, () => collection(n).find({}, { batchSize: 1 }).toArray()),
    errors: (n) =>
      repeat(n, () => assert.rejects(collection(n).insertOne({ _id: 'secret' }), { code: 11000 })),
  },
  () => client.close(),
);
