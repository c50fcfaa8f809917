import { readSync, writeSync } from 'node:fs';
import type { Socket } from 'node:net';
import { systemClock } from '../../host/clock.js';

/** How long a process that ends waits for a peer that neither reads nor writes. */
const PATIENCE_MS = 1000;
const MAX_EXCHANGE_MS = 5000;
const POLL_MS = 2;

/** A message as it is sent, journaled and left behind: one line of JSON. */
export function toLine(message: object): string {
  return `${JSON.stringify(message)}\n`;
}

/** The message of a line, or undefined for one that a crash has torn. */
export function fromLine<Message>(line: string): Message | undefined {
  try {
    return JSON.parse(line) as Message;
  } catch {
    return undefined;
  }
}

/** Calls back with each whole line that arrives. An error only closes the socket. */
export function readLines(socket: Socket, onLine: (line: string) => void): void {
  let rest = '';
  socket.on('error', () => {}).setEncoding('utf8');
  socket.on('data', (text: string) => {
    const lines = text.split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop()!;
    for (const line of lines) onLine(line);
  });
}

/**
 * Sends lines and waits for an answer that contains `awaited`, without the event loop, as a process
 * must at its exit. Says whether the answer came. The socket is of no use afterwards.
 */
export function exchangeNow(socket: Socket, lines: string, awaited: string): boolean {
  const fd = (socket as { _handle?: { fd?: number } })._handle?.fd ?? -1;
  if (fd < 0 || socket.connecting) return false;
  // The line break ends a line that the socket has only begun to write.
  let unsent = Buffer.from(`\n${lines}`);
  let heard = '';
  const piece = Buffer.alloc(16 * 1024);
  const cell = new Int32Array(new SharedArrayBuffer(4));
  const startMs = systemClock.now();
  try {
    for (let idleMs = 0; idleMs < PATIENCE_MS && systemClock.now() - startMs < MAX_EXCHANGE_MS; ) {
      const sent = unsent.length > 0 ? unlessBusy(() => writeSync(fd, unsent)) : undefined;
      unsent = unsent.subarray(sent ?? 0);
      const read = unlessBusy(() => readSync(fd, piece));
      if (read === 0) return false;
      heard = heard.slice(-awaited.length) + piece.toString('latin1', 0, read ?? 0);
      if (heard.includes(awaited)) return true;
      idleMs = sent || read ? 0 : idleMs + POLL_MS;
      if (idleMs > 0) Atomics.wait(cell, 0, 0, POLL_MS);
    }
  } catch {
    // The peer has gone.
  }
  return false;
}

function unlessBusy(transfer: () => number): number | undefined {
  try {
    return transfer();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EAGAIN') return undefined;
    throw error;
  }
}
