import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/**
 * The path of a program that a test needs. Where it is missing the test is skipped with a note,
 * or fails if SPEED4J_REQUIRE_PROGRAMS is set, as it is in CI.
 */
export function needProgram(context, name) {
  const path = `${process.env.PATH}${delimiter}/usr/sbin`
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find(existsSync);
  if (path) return path;
  if (process.env.SPEED4J_REQUIRE_PROGRAMS) throw new Error(`${name} is not installed`);
  process.stderr.write(`SKIPPED, because ${name} is not installed: ${context.task.name}\n`);
  return context.skip(`${name} is not installed`);
}
