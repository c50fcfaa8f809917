import { writeStdio } from './stdio.js';

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what it removes
const CONTROLS = /[\u0000-\u001f\u007f-\u009f]+/g;

/** Tells the operator something, in one line on stderr. Never throws. */
export function warn(message: string): void {
  try {
    writeStdio('stderr', Buffer.from(`speed4j: ${message.replace(CONTROLS, ' ')}\n`), true);
  } catch {
    // With stderr gone there is nobody left to tell.
  }
}

/** Gives a `warn` that speaks once for each subject, for faults that may repeat without end. */
export function warnOnce(): (subject: unknown, message: string) => void {
  const told = new Set<unknown>();
  return (subject: unknown, message: string): void => {
    if (told.has(subject)) return;
    told.add(subject);
    warn(message);
  };
}

/** The message of anything that was thrown. Never throws. */
export function reasonOf(error: unknown): string {
  try {
    return String((error as Error | undefined)?.message ?? error).slice(0, 500);
  } catch {
    return 'unknown error';
  }
}
