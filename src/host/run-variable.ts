import { isMainThread } from 'node:worker_threads';

/**
 * `speed4j run` sets this variable for itself and for every process below it. It holds the folder
 * in which they meet, whose name ends in `.PID.START` of the command's own process.
 */
export const RUN_VARIABLE = 'SPEED4J_RUN';

/** The folder of the `speed4j run` that this process is or belongs to. */
export function runFolder(): string | undefined {
  return process.env[RUN_VARIABLE] || undefined;
}

/** Whether this is the process of `speed4j run` itself, which serves for the app and is no part of it. */
export function isRunCommand(): boolean {
  return isMainThread && runFolder()?.split('.').at(-2) === `${process.pid}`;
}
