import { once } from 'node:events';
import { Worker } from 'node:worker_threads';

const GUARD = `
  const { parentPort, workerData: runner } = require('node:worker_threads');
  setInterval(() => {
    try {
      process.kill(runner, 0);
      if (process.ppid === runner) return;
    } catch {}
    process.kill(process.platform === 'win32' ? process.pid : -process.pid, 'SIGKILL');
  }, 500);
  parentPort.postMessage('watching');
`;

/**
 * Kills this fork, and what it started, once the runner is gone. A thread does the watching,
 * because a benchmark that hangs never returns to the event loop.
 */
export async function exitWithRunner(runnerPid: number): Promise<void> {
  const guard = new Worker(GUARD, { eval: true, workerData: runnerPid, execArgv: [], env: {} });
  // Its start would otherwise compete with the first iteration.
  await once(guard, 'message');
  guard.unref();
}
