import { pause } from '../host/timers.js';

/** Lines in the hands of a logger or transport that writes them when it sees fit. */
export interface Unwritten {
  /** Whether some may still wait. It may also ask the logger to write them. Never throws. */
  isWaiting(): boolean;
  /** They still waited when the time was up. */
  onGivenUp(): void;
}

const PATIENCE_MS = 2000;
const POLL_MS = 5;

const outputs = new Set<Unwritten>();

/** Notes an output for `loggersWritten`, until the returned function is called. */
export function watchUnwritten(output: Unwritten): () => void {
  outputs.add(output);
  return () => void outputs.delete(output);
}

/**
 * Resolves when the user's loggers and transports have written our lines, or after two seconds.
 * It is undefined when none of them holds a line, so that a caller can go on in the same turn.
 */
export function loggersWritten(among: Iterable<Unwritten> = outputs): Promise<void> | undefined {
  const waiting = [...among].filter((output) => output.isWaiting());
  return waiting.length > 0 ? waitFor(waiting) : undefined;
}

async function waitFor(all: Unwritten[]): Promise<void> {
  const endMs = process.uptime() * 1000 + PATIENCE_MS;
  let waiting = all;
  while (waiting.length > 0 && process.uptime() * 1000 < endMs) {
    await pause(POLL_MS);
    waiting = waiting.filter((output) => output.isWaiting());
  }
  for (const output of waiting) output.onGivenUp();
}
