import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { projectWith } from '../support/folders';
import { CLI, startNode } from '../support/processes';

/** Flags for the shortest run that still has two iterations. */
export const QUICK = '--forks 1 --warmup-iterations 0 --iterations 2 --time 5ms'.split(' ');

const HEADER = `
  import { appendFileSync } from 'node:fs';
  import { benchmark, benchmarkGroup } from 'speed4j/bench';
  const note = (value) => appendFileSync('notes.jsonl', JSON.stringify(value) + '\\n');
`;

/** A project whose `a.bench.mjs` has this code, in which `note(value)` leaves a trace. */
export function benchProject(code, files = {}) {
  const cwd = projectWith({ 'a.bench.mjs': HEADER + code, 'notes.jsonl': '', ...files });
  const read = (name) => readFileSync(join(cwd, name), 'utf8');
  const start = (...flags) => startNode([CLI, 'bench', ...flags], { cwd });
  return {
    cwd,
    read,
    start,
    notes: () =>
      read('notes.jsonl')
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line)),
    run: (...flags) => start('a.bench.mjs', ...flags).ended,
    /** Runs with JSON on stdout, and adds the parsed `results`. */
    async json(...flags) {
      const ended = await start('a.bench.mjs', '--format', 'json', ...flags).ended;
      return { ...ended, results: JSON.parse(ended.stdout) };
    },
  };
}

/** Whether a process still runs. A zombie that nobody has collected does not. */
export function isRunning(pid) {
  try {
    process.kill(pid, 0);
    return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}
