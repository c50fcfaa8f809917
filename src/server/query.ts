import { oneOf, quote } from '../text/spelling.js';
import { httpError } from './logger-of.js';

/** The parameters after a route's `?`. */
export type Query = Record<string, string | string[] | undefined>;

/** Throws a 400 for any other parameter, so that a misspelt one does not pass for an answer. */
export function allowOnly(query: Query, names: readonly string[]): void {
  const unknown = Object.keys(query).find((name) => !names.includes(name));
  if (unknown === undefined) return;
  throw httpError(400, `there is no parameter ${quote(unknown)}; use ${oneOf(names)}`);
}

/** A parameter that is one of some words, by default the first. Throws a 400 for another. */
export function wordOf<Word extends string>(
  query: Query,
  name: string,
  words: readonly Word[],
): Word {
  const word = String(query[name] ?? words[0]) as Word;
  if (words.includes(word)) return word;
  throw httpError(400, `${name} is ${quote(word)}; it must be ${oneOf(words)}`);
}
