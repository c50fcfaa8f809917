import { dirname } from 'node:path';
import { inspect } from 'node:util';

const HARNESS_FOLDER = dirname(__dirname);
const writers = [process.stdout, process.stderr].map((stream) => stream.write.bind(stream));

/** An error with its causes and the user's part of its stack. */
export function describeError(error: unknown): string {
  const isOwnFrame = (line: string): boolean =>
    /^\s+at /.test(line) &&
    (line.includes(HARNESS_FOLDER) || /\bnode:|speed4j:loop|node_modules.sucrase/.test(line));
  const text = error instanceof Error ? inspect(error) : `Thrown: ${inspect(error)}`;
  // The last frame carries the brace that opens the error's own properties.
  const lines = text.split('\n').flatMap((line) => {
    if (!isOwnFrame(line)) return [line];
    return line.endsWith(' {') ? ['{'] : [];
  });
  return lines.join('\n').replaceAll('\n{\n', ' {\n');
}

/** Waits until all that this thread printed has been handed on. */
export async function flushOutput(): Promise<void> {
  await Promise.all(writers.map((write) => new Promise((resolve) => write('', resolve))));
}
