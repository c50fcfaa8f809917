import { printable } from '../text/escape.js';

const CODES = { bold: 1, dim: 2, inverse: 7, red: 31, green: 32, yellow: 33 };

/** A way to set text apart. */
export type Style = keyof typeof CODES;

/** Whether stdout is a terminal that can be drawn on. */
export function isTerminal(): boolean {
  return process.stdout.isTTY === true && process.env.TERM !== 'dumb';
}

/** Text in a style, where stdout is a terminal and `NO_COLOR` is not set. */
export function styled(style: Style | undefined, text: string): string {
  return style && isTerminal() && !process.env.NO_COLOR
    ? `\x1b[${CODES[style]}m${text}\x1b[0m`
    : text;
}

/** One line on stderr, which stays out of a pipe. */
export function printNote(text: string): void {
  console.error(`speed4j: ${printable(text)}`);
}
