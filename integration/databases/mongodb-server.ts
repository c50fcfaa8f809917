import { MongoClient } from 'mongodb';
import { findProgram, startMongoDb } from '../support/database-servers';
import { startMongoStandIn } from './mongodb-stand-in';

/**
 * Starts MongoDB, or the stand-in where `mongod` is not installed. Gives `{ url, stop }`.
 * Either way the collections `r1` to `r8` each have one document.
 */
export async function startFilledMongoDb() {
  if (!findProgram('mongod')) {
    process.stderr.write('mongod is not installed, so the MongoDB tests use a stand-in.\n');
    return startMongoStandIn();
  }
  const server = await startMongoDb();
  const client = await MongoClient.connect(server.url);
  for (let n = 1; n <= 8; n++) {
    await client.db().collection(`r${n}`).insertOne({ _id: 'secret', a: 'secret' });
  }
  await client.close();
  return server;
}
