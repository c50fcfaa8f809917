import type { ChildProcess } from 'node:child_process';
import { realpathSync } from 'node:fs';
import { ownServers } from '../host/own-servers.js';
import { clearTimeout, setTimeout } from '../host/timers.js';
import { listen } from './channels.js';

/** What a process has turned out to be. `idle` has neither served nor started anything. */
export type Conduct = 'app' | 'launcher' | 'idle';

/** A process that has started no other for this long may be an app that has nothing to time yet. */
const IDLE_MS = 3000;
/** A child that ends sooner was an errand, such as `git rev-parse`, and not the app. */
const ERRAND_MS = 1000;
const TOOL =
  /\/node_modules\/(?:npm|yarn|pnpm|corepack)\/(?!.*node_modules\/)|\/speed4j\/dist\/cli\/|\/bin\/(?:np[mx]-cli|yarn|pnpm)\.c?js$|\/\.yarn\/releases\//;

/**
 * Tells an app from its launcher, which `NODE_OPTIONS` reaches first. A process that listens for
 * HTTP or is the primary of a cluster is an app for good. Until then, one that runs another process
 * is a launcher. `isInherited` says whether every Node.js process below this one is timed too.
 */
export function watchConduct(isInherited: boolean, tell: (conduct: Conduct) => void): void {
  let children = 0;
  let idleTimer: NodeJS.Timeout | undefined;
  const awaitIdle = (): void => {
    idleTimer = setTimeout(() => tell('idle'), IDLE_MS).unref();
  };
  const started = (child: ChildProcess): void => {
    if (isClusterWorker(child)) tell('app');
    if (!isInherited && !child.spawnargs.some((text) => /speed4j.*register/.test(text))) return;
    children++;
    clearTimeout(idleTimer);
    tell('launcher');
    const startedMs = performance.now();
    child.once('exit', () => {
      if (performance.now() - startedMs < ERRAND_MS && --children === 0) awaitIdle();
    });
  };

  listen('tracing:net.server.listen:asyncStart', ({ server }: { server: object }) => {
    if (isHttpServer(server)) tell('app');
  });
  // The channel speaks before the process has been started, or has failed to.
  listen('child_process', ({ process: child }: { process: ChildProcess }) => {
    child.once('spawn', () => started(child));
  });
  if (isInherited) awaitIdle();
}

/** Whether this process is npm or the like, or our own command, whose calls are not the app's. */
export function isTool(): boolean {
  try {
    return TOOL.test(realpathSync(process.argv[1] ?? '').replaceAll('\\', '/'));
  } catch {
    return false;
  }
}

function isHttpServer(server: object): boolean {
  return ('headersTimeout' in server || 'updateSettings' in server) && !ownServers.has(server);
}

/** A primary is merged with its workers, so it may serve for them. PM2's may have other apps too. */
function isClusterWorker(child: ChildProcess): boolean {
  if (!child.channel) return false;
  const { workers = {} } = require('node:cluster') as typeof import('node:cluster').default;
  return Object.values(workers).some((each) => each?.process === child && !('pm2_env' in each));
}
