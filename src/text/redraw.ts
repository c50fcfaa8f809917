/** Erases the terminal's current line. */
export const CLEAR_LINE = '\r\x1b[K';

/** A line that replaces the current one. Wrapping is off, as a wrapped line could not be drawn over. */
export function redrawn(line: string): string {
  return `\r\x1b[?7l${line}\x1b[K\x1b[?7h`;
}
