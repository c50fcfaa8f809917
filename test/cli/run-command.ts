import { expect } from 'vitest';
import { CLI, startNode } from '../support/processes';

/** Starts the command without the settings of whoever runs the tests. */
export function startCommand(args, { env, ...options } = {}) {
  const clean = { SPEED4J_ADMIN_TOKEN: '', SPEED4J_CONFIG: '', TZ: 'UTC' };
  return startNode([CLI, ...args], { ...options, env: { ...clean, ...env } });
}

/** Runs the command to its end, with `input` on standard input. */
export function runCommand(args, { input = '', ...options } = {}) {
  const run = startCommand(args, options);
  run.child.stdin.on('error', () => {}).end(input);
  return run.ended;
}

/** Expects exit status 2 and one line that says why. */
export async function expectRefusal(running, message) {
  const { code, stdout, stderr } = await running;
  expect(stderr).toMatch(/^.+\n$/);
  expect(stderr).toContain(message);
  expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
}
