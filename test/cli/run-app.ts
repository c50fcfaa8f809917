import { expect, onTestFinished } from 'vitest';
import { folderWith } from '../support/folders';
import { scrape } from '../support/loggers';
import { CLI, startNode } from '../support/processes';

/** Starts Node.js in a process group of its own, which ends with the test. */
export function startGroup(args, cwd, env) {
  const tmp = folderWith();
  const started = startNode(args, {
    cwd,
    detached: true,
    env: { TMPDIR: tmp, npm_config_update_notifier: 'false', ...env },
  });
  const signalGroup = (signal) => process.kill(-started.child.pid, signal);
  onTestFinished(() => {
    try {
      signalGroup('SIGKILL');
    } catch {}
  });
  /** Waits until this many apps have printed their addresses. */
  const apps = async (count = 1) => {
    const urls = () => [...started.stdout.matchAll(/app (http\S+)\n/g)].map(([, url]) => url);
    await expect.poll(urls, { timeout: 80_000 }).toHaveLength(count);
    return urls();
  };
  return Object.assign(started, { cwd, tmp, signalGroup, apps });
}

/** Starts `speed4j run` in that way. */
export function startRun(args, cwd, env) {
  const started = startGroup([CLI, 'run', ...args], cwd, env);
  const dashboard = async () => (await started.printed(/the dashboard is at (\S+)\n/))[1];
  return Object.assign(started, { dashboard });
}

/** The requests that a server has counted, for one route or for all. */
export async function requestsAt(url, route = undefined) {
  return Object.entries(await scrape(url))
    .filter(([name]) => name.startsWith('speed4j_duration_seconds_count{logger="http"'))
    .filter(([name]) => route === undefined || name.includes(`route="${route}"`))
    .reduce((sum, [, count]) => sum + count, 0);
}
