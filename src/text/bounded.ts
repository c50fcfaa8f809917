/** The tag of a stopwatch that was given none. */
export const DEFAULT_TAG = '[default]';
/** Longer tags are cut, and end in `…`. */
export const MAX_TAG_LENGTH = 256;
/** Longer messages are cut, and end in `…`. */
const MAX_MESSAGE_LENGTH = 2048;

const SURROGATE = /[\ud800-\udfff]/;

/** The message functions that are being called. */
const calling = new Set<unknown>();

/** A copy, for text that is kept: V8's slice of a string keeps the whole of that string alive. */
export function detached(text: string): string {
  return ` ${text}`.slice(1);
}

/** Any value as well-formed text of at most this length. Never throws. */
export function boundedText(value: unknown, maxLength: number): string {
  let text: string;
  try {
    text = String(value);
  } catch {
    text = '[unprintable]';
  }
  if (text.length > maxLength) text = `${text.slice(0, maxLength - 1)}…`;
  // UTF-8 has no lone surrogates: two tags that differed only in one would become one series twice.
  return SURROGATE.test(text) ? Buffer.from(text).toString() : text;
}

/** Whatever was passed as a tag, as the tag that is recorded. */
export function tagText(tag: unknown): string {
  return boundedText(tag ?? DEFAULT_TAG, MAX_TAG_LENGTH);
}

/** The tag for the failures of a tag. Its ending survives the cut of a long one. */
export function errorTag(tag: unknown): string {
  const ending = ':error';
  return boundedText(tag ?? DEFAULT_TAG, MAX_TAG_LENGTH - ending.length) + ending;
}

/** Whatever was passed as a message, as text. A function is called, and its failure reported. */
export function messageText(message: unknown, onError?: (error: unknown) => void): string {
  try {
    const value = typeof message === 'function' ? resultOf(message as () => unknown) : message;
    // An async function gives no text in time, and its rejection must not end the process.
    if (value instanceof Promise) value.catch(onError ?? ((): void => {}));
    return detached(boundedText(value ?? '', MAX_MESSAGE_LENGTH));
  } catch (error) {
    onError?.(error);
    return '[the message function threw]';
  }
}

/** A function that prints its own stopwatch asks for itself, and then gets no text. */
function resultOf(message: () => unknown): unknown {
  if (calling.has(message)) return undefined;
  calling.add(message);
  try {
    return message();
  } finally {
    calling.delete(message);
  }
}
