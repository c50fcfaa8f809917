// The server's CPU time for each request: bare Fastify, speed4j's plugin, and fastify-metrics.
import { fileURLToPath } from 'node:url';
import { ServerProcess, STAY_WARM, takeTurns } from '../server-process.mjs';
import { CONTENDERS } from './contenders.mjs';

const WARM_UP_REQUESTS = 20_000;
const SETS = 4;
const ROUNDS_IN_SET = 20;
const TURN_MS = 60;
// The servers run away from the repository's speed4j.yaml, which would start the agent's own server.
const cwd = fileURLToPath(new URL('.', import.meta.url));

/**
 * Gives `{ [contender]: [microseconds for each request, one for each turn] }`.
 * Two processes of one server can differ by more than a plugin costs, so each contender gets several.
 */
export async function measureFastify() {
  const results = {};
  for (let set = 0; set < SETS; set++) {
    const servers = Object.keys(CONTENDERS).map(
      (name) => new ServerProcess(name, 'server.mjs', { cwd, args: [name], execArgv: [STAY_WARM] }),
    );
    try {
      await Promise.all(servers.map((server) => server.ready()));
      for (const server of servers) await server.load((sent) => sent < WARM_UP_REQUESTS);
      await takeTurns(servers, ROUNDS_IN_SET, TURN_MS, results);
    } finally {
      await Promise.all(servers.map((server) => server.end()));
    }
  }
  return results;
}
