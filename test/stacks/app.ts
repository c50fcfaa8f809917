import { expect } from 'vitest';
import { projectWith } from '../support/folders';
import { runNode } from '../support/processes';

/** Makes a logger with `stacks`, whose slow entries are printed as the process ends. */
export const SETUP = `
const { StopWatchFactory } = require('speed4j');
const factory = StopWatchFactory.getInstance({
  name: 'app',
  mode: 'metrics_only',
  slowLog: { stacks: true, alwaysMs: 30, format: 'json', output: 'stdout' },
});
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
/** Times each job by its key, with a rest after each. */
async function timeEach(jobs) {
  for (const [tag, job] of Object.entries(jobs)) {
    await factory.time(tag, job);
    await pause(30);
  }
}
`;

/** Code that holds the event loop for this much processor time, however crowded the machine is. */
export const spin = (ms = 120) =>
  `for (const from = process.cpuUsage(); process.cpuUsage(from).user < ${ms}e3; ) for (let i = 0; i < 1e6; i++);`;

/** A machine that starves the watchdog leaves a hold unsampled, so the incident is then repeated. */
export const REPEATED = { retry: 3 };

export const entriesIn = (stdout) =>
  stdout
    .split('\n')
    .filter((line) => line.startsWith('{'))
    .map((line) => JSON.parse(line));

/** Runs `app.js` of these files, which must end quietly, and gives its slow entries. */
export async function entriesOf(files, flags = [], env = {}) {
  const cwd = typeof files === 'string' ? files : projectWith(files);
  const { code, stdout, stderr } = await runNode([...flags, 'app.js'], { cwd, env });
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return entriesIn(stdout);
}

/** The costliest cause with a stack. On a crowded machine, `starved` may come before it. */
export function heldBy(entries, tag) {
  const { causes } = entries.find((entry) => entry.tag === tag);
  return causes.filter(({ stack }) => stack).sort((a, b) => b.ms - a.ms)[0];
}

/** `FILE:LINE` of the first line that holds this text. */
export function placeOf(files, file, text) {
  return `${file}:${files[file].split('\n').findIndex((line) => line.includes(text)) + 1}`;
}
