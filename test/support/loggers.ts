import { StopWatchFactory } from 'speed4j';
import { ManualClock, MemoryOutput } from 'speed4j/testing';
import { onTestFinished, vi } from 'vitest';
import { folderWith } from './folders';

/** Keeps the repository's own speed4j.yaml out of this test, and ends the agent after it. */
export function isolateAgent() {
  const before = process.cwd();
  const folder = folderWith();
  process.chdir(folder);
  const warnings = [];
  const spy = vi.spyOn(process.stderr, 'write').mockImplementation((text) => {
    if (text.length > 0) warnings.push(String(text).trimEnd());
    return true;
  });
  onTestFinished(async () => {
    await StopWatchFactory.shutdown();
    spy.mockRestore();
    process.chdir(before);
  });
  return { folder, warnings };
}

/** A logger named `test` on a manual clock, with its lines in memory, in a folder of its own. */
export function testLogger(settings = {}) {
  const { folder, warnings } = isolateAgent();
  const clock = new ManualClock();
  const output = new MemoryOutput();
  const slow = new MemoryOutput();
  const factory = StopWatchFactory.getInstance({
    name: 'test',
    clock,
    output,
    ...settings,
    ...(settings.slowLog && { slowLog: { output: slow, ...settings.slowLog } }),
  });
  return { factory, clock, output, slow, folder, warnings };
}

/** As `testLogger`, with the server on a free port. */
export async function servedLogger(settings = {}) {
  const logger = testLogger({ ...settings, server: { port: 0, ...settings.server } });
  const url = await StopWatchFactory.serverUrl();
  return { ...logger, url, scrape: () => scrape(url) };
}

/** The samples of Prometheus text, by their name and labels as written. */
export function samplesOf(text) {
  const lines = text.split('\n').filter((line) => line && !line.startsWith('#'));
  return Object.fromEntries(
    lines.map((line) => {
      const at = line.lastIndexOf(' ');
      return [line.slice(0, at), Number(line.slice(at + 1))];
    }),
  );
}

export async function scrape(url) {
  return samplesOf(await (await fetch(`${url}/metrics`)).text());
}
