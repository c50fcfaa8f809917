import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { projectWith, ROOT } from '../../test/support/folders';
import { runNode } from '../../test/support/processes';

const CONFIG = `
loggers:
  http:
    output: http.log
    slowLog: { output: slow.log, alwaysMs: 0.001, minMs: 0, maxPerSecond: 10000 }
  db:
    output: stdout
    slowLog: { output: stdout, alwaysMs: 0.001, minMs: 0 }
`;

/** A project with the apps and the drivers. With `older`, it has the older version of each. */
export function appProject({ older = false, files = {} } = {}) {
  const cwd = projectWith({ 'speed4j.yaml': CONFIG, ...files });
  cpSync(join(import.meta.dirname, 'apps'), cwd, { recursive: true });
  mkdirSync(join(cwd, 'node_modules'), { recursive: true });
  for (const folder of older ? ['databases-older', 'databases'] : ['databases']) {
    const modules = join(ROOT, 'integration', folder, 'node_modules');
    for (const name of readdirSync(modules)) {
      const link = join(cwd, 'node_modules', name);
      if (!existsSync(link)) symlinkSync(join(modules, name), link);
    }
  }
  return cwd;
}

/** Runs an app to its end, checks that no value came out, and gives what each way has timed. */
export async function runApp(app, { cwd = appProject(), url = '', env = {}, preload } = {}) {
  const flags = preload?.flatMap((each) => ['--import', each]) ?? ['--require', 'speed4j/register'];
  const { code, stdout, stderr } = await runNode(['--no-warnings', ...flags, app], {
    cwd,
    env: { DATABASE_URL: url, ...env },
  });
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(stdout).not.toContain('secret');
  return { stdout, ways: JSON.parse(stdout.match(/^REPORT (.*)/m)[1]) };
}

/**
 * Expects each request to have exactly its own calls as steps, and `db` to have counted them all.
 * `callsOf(n)` gives those of request n, as `[tag, statement, count]`.
 */
export function expectCalls({ entries, tags }, callsOf, name) {
  const counts = {};
  entries.forEach((entry, i) => {
    const steps = (entry.children ?? []).filter(({ tag }) => !tag.endsWith(' pool'));
    const calls = callsOf(i + 1);
    const seen = steps.map(({ tag, statement, count }) => [tag, statement, count]);
    expect(seen.sort(), `${name}, request ${i + 1}`).toEqual(calls.sort());
    expect(steps.filter(({ unfinished }) => unfinished)).toEqual([]);
    for (const [tag, , count] of calls) counts[tag] = (counts[tag] ?? 0) + count;
  });
  const counted = tags.filter(({ count }) => count > 0).map(({ tag, count }) => [tag, count]);
  expect(Object.fromEntries(counted), name).toEqual(counts);
}

/** Expects the ways of these names, and no others. `usual` is for those that `special` lacks. */
export function expectWays(ways, names, usual, special = {}) {
  expect(Object.keys(ways)).toEqual(names.split(' '));
  for (const [name, way] of Object.entries(ways)) expectCalls(way, special[name] ?? usual, name);
}

/** Expects that some request waited for a connection, as a step of its own. */
export function expectWait({ entries }, system) {
  const tags = entries.flatMap(({ children }) => children.map(({ tag }) => tag));
  expect(tags).toContain(`${system} pool`);
}
