import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { StopWatchFactory } from 'speed4j';
import { ManualClock, MemoryOutput } from 'speed4j/testing';
import { expect } from 'vitest';
import { runCommand } from '../../cli/run-command';

export const START = Date.UTC(2026, 0, 1);
export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

export const iso = (time) => new Date(time).toISOString();
export const during = (from, to) => `from=${iso(from)}&to=${iso(to)}`;
export const countsOf = ({ tags }) =>
  Object.fromEntries(tags.map(({ tag, count }) => [tag, count]));

export const bytesIn = (folder) =>
  readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);

/** One run of an app with a history in `.speed4j`. Call `isolateAgent` first. */
export async function runAt(time, { history = {}, ...settings } = {}) {
  await StopWatchFactory.shutdown();
  const clock = new ManualClock(time);
  const factory = StopWatchFactory.getInstance({
    ...{ name: 'http', clock, period: '1m', percentiles: [50, 99], output: new MemoryOutput() },
    ...{ history, server: { port: 0 }, slowLog: { alwaysMs: 500, minMs: 500 } },
    ...settings,
  });
  const url = await StopWatchFactory.serverUrl();
  const get = async (path) => (await fetch(`${url}/admin/loggers/http${path}`)).json();
  return {
    ...{ factory, clock, url, get },
    report: (from, to) => get(`/report?format=json&${during(from, to)}`),
    /** Makes a timing that spends all its time in one step. */
    slowly(tag, step, ms) {
      const outer = factory.getStopWatch(tag);
      const inner = outer.child(step);
      clock.advance(ms);
      inner.stop();
      outer.stop();
    },
  };
}

/** What a command prints with `--json`. */
export async function commandJson(cwd, ...args) {
  const { stdout, stderr } = await runCommand([...args, '--json'], { cwd });
  expect(stdout, stderr).not.toBe('');
  return { ...JSON.parse(stdout), stderr };
}
