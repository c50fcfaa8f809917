import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { folderWith, ROOT } from '../support/folders';
import { CLI, startNode } from '../support/processes';

/** What `npm start` runs, on a free port and with its logs in a folder of the test's. */
export async function startShop(env = {}) {
  const cwd = folderWith();
  const main = join(ROOT, 'examples/shop/main.mjs');
  const run = startNode([CLI, 'run', '--', process.execPath, main], {
    cwd,
    env: {
      SPEED4J_CONFIG: join(ROOT, 'speed4j.yaml'),
      SPEED4J_PORT: '0',
      SHOP_SECONDS: '120',
      ...env,
    },
    // Its own process group stands for a terminal's.
    detached: true,
  });
  const signalAll = (signal) => {
    try {
      return process.kill(-run.child.pid, signal);
    } catch {
      return false;
    }
  };
  onTestFinished(() => void signalAll('SIGKILL'));
  const [, url] = await run.printed(/Scrape: +(\S+)\/metrics/);
  return Object.assign(run, {
    url,
    signalAll,
    slowLog: () => readFileSync(join(cwd, 'logs/slow.log'), 'utf8'),
  });
}
