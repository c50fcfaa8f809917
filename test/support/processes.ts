import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { ROOT } from './folders';

export const CLI = join(ROOT, 'dist/cli/main.js');

/** Starts a program, collects what it prints, and kills it after the test if it still runs. */
export function start(program, args, { env, ...options } = {}) {
  const child = spawn(program, args, { env: { ...process.env, ...env }, ...options });
  const run = {
    child,
    stdout: '',
    stderr: '',
    /** Resolves to `{ code, signal, stdout, stderr }`. */
    ended: new Promise((resolve) => {
      child.on('close', (code, signal) => {
        resolve({ code, signal, stdout: run.stdout, stderr: run.stderr });
      });
    }),
    /** Waits until stdout or stderr matches, and gives the match. */
    async printed(pattern) {
      await expect.poll(() => run.stdout + run.stderr).toMatch(pattern);
      return (run.stdout + run.stderr).match(pattern);
    },
  };
  for (const name of ['stdout', 'stderr']) {
    child[name]?.setEncoding('utf8').on('data', (text) => {
      run[name] += text;
    });
  }
  onTestFinished(() => void child.kill('SIGKILL'));
  return run;
}

export const startNode = (args, options) => start(process.execPath, args, options);

/** Runs Node.js to its end. */
export const runNode = (args, options) => startNode(args, options).ended;
