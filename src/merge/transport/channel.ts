import type { Socket } from 'node:net';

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
