// Control characters, line separators, and the marks that reorder text on a terminal.
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what it escapes
const UNSAFE = /[\u0000-\u001f\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g;
const SHORT: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Text that stays on one line and cannot steer a terminal. */
export function printable(text: string): string {
  return text.replace(
    UNSAFE,
    (char) => SHORT[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** JSON on one line that is safe to print. A string comes out quoted. */
export function printableJson(value: unknown): string {
  return printable(JSON.stringify(value));
}
