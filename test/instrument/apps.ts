import { expect } from 'vitest';
import { projectWith } from '../support/folders';
import { startNode } from '../support/processes';

export const REGISTER = ['--import', 'speed4j/register'];

/** Settings under which every timing gets a slow entry, and all output is JSON. */
export const CONFIG = `
defaults: { format: json, period: 24h, slowLog: { alwaysMs: 0, format: json, maxPerSecond: 10000 } }
loggers: { http: {}, work: {} }`;

/** What an app has printed with those settings: its counts and its slow entries, by logger. */
export function resultsOf(stdout) {
  const lines = stdout
    .split('\n')
    .filter((line) => line.startsWith('{'))
    .map((line) => JSON.parse(line));
  const counts = {};
  for (const { logger, tags = [] } of lines) {
    for (const { tag, count } of tags) {
      counts[logger] ??= {};
      counts[logger][tag] = (counts[logger][tag] ?? 0) + count;
    }
  }
  const entries = lines.filter((line) => 'durationMs' in line);
  return { counts, entriesOf: (tag) => entries.filter((entry) => entry.tag === tag) };
}

/** An entry's steps as nested tags, such as `query(lookup)`. */
export const stepsOf = ({ children = [] }) =>
  children
    .map(
      (step) =>
        step.tag +
        (step.count > 1 ? `×${step.count}` : '') +
        (step.children ? `(${stepsOf(step)})` : ''),
    )
    .join(', ');

/**
 * Runs an app that prints its address on stderr and ends with its standard input. The test visits
 * it in between. The app must print nothing else there, which rules out warnings.
 */
export async function served(args, cwd, visits) {
  const run = startNode(args, { cwd });
  const [url] = await Promise.race([
    run.printed(/(?<=^|\n)http:\/\/[\d.:]+(?=\n)/),
    run.ended.then(() => []),
  ]);
  expect(url, run.stderr).toBeDefined();
  await visits(url, run);
  run.child.stdin.end();
  const { code, stdout, stderr } = await run.ended;
  const others = stderr.replace(/^speed4j: the dashboard is at .*\n/, '');
  expect({ code, others }).toEqual({ code: 0, others: `${url}\n` });
  return { url, ...resultsOf(stdout) };
}

/** Ends the source of an app that has made a `server`, as `served` needs it. */
export const LISTEN = `
  server.listen(0, '127.0.0.1', () => console.error('http://127.0.0.1:' + server.address().port));
  process.stdin.resume().on('end', () => setImmediate(process.exit));`;

/** Runs an ES module that makes a `server`, under `speed4j/register` or with other arguments. */
export function servedSource(source, visits, args = REGISTER) {
  const files = { 'app.mjs': source + LISTEN, 'speed4j.yaml': CONFIG };
  return served([...args, 'app.mjs'], projectWith(files, ['express', '@opentelemetry']), visits);
}
