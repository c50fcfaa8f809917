// Makes statements that differ only in their values, or in how many they list, into one text.
import { boundedText } from '../../text/bounded.js';
import type { Token } from './sql-tokens.js';

/** The longest text of a statement. */
export const MAX_TEXT = 1000;
/** How much is kept of a list of columns that would leave no room for the tables and conditions. */
const MAX_COLUMNS_TEXT = 200;

const CONSTANT = /^(?:true|false|null)$/i;
const BEFORE_KEYWORD = /^(?:is|not)$/i;
const BEFORE_OPERAND = /^(?:select|and|or|between|when|then|else|limit|offset|default|return)$/i;
const BEFORE_SETTING = /^(?:=|to|role|authorization)$/i;
const BEFORE_SAVEPOINT = /^(?:savepoint|release|to)$/i;

/** An open parenthesis or bracket, by positions among the tokens kept. */
interface Group {
  start: number;
  /** Where its current item starts, and where the item before that one did. */
  item: number;
  before: number;
}

/** The tokens with each list of like values or rows cut to its first, and with bare values hidden. */
export function shapeOf(tokens: readonly Token[], operation: string): Token[] {
  const kept: Token[] = [];
  const groups: Group[] = [];
  for (let token of tokens) {
    if (token.kind === 'sign') {
      addSign(kept, groups, token);
      continue;
    }
    if (token.kind !== 'value' && isBareValue(token, kept.at(-1), operation)) {
      token = { kind: 'value', text: '?', spaced: token.spaced };
    }
    if (token.kind === 'value' && endsInSignOfNumber(kept)) token.spaced = kept.pop()!.spaced;
    kept.push(token);
  }
  while (kept.at(-1)?.text === ';') kept.pop();
  return kept;
}

/** The tokens as one line. `from` is the position of the first table's `from`, if there is one. */
export function textOf(tokens: readonly Token[], cut: boolean, from: number | undefined): string {
  let text = joined(tokens, 0, tokens.length);
  if (text.length > MAX_TEXT && from !== undefined) {
    const columns = boundedText(joined(tokens, 0, from), MAX_COLUMNS_TEXT);
    text = `${columns} ${joined(tokens, from, tokens.length)}`;
  }
  return boundedText(cut ? `${text} …` : text, MAX_TEXT);
}

function joined(tokens: readonly Token[], start: number, end: number): string {
  let text = '';
  for (let at = start; at < end && text.length <= MAX_TEXT; at++) {
    const token = tokens[at]!;
    text += token.spaced && at > start ? ` ${token.text}` : token.text;
  }
  return text;
}

/** Some values need no quotes: `true`, a setting's value, and the random name of a savepoint. */
function isBareValue({ kind, text }: Token, before: Token | undefined, operation: string): boolean {
  if (before === undefined) return false;
  switch (operation) {
    case 'SET':
    case 'PRAGMA':
      return BEFORE_SETTING.test(before.text) || (operation === 'PRAGMA' && before.text === '(');
    case 'SAVEPOINT':
    case 'RELEASE':
    case 'ROLLBACK':
      return BEFORE_SAVEPOINT.test(before.text) && !BEFORE_SAVEPOINT.test(text);
    default:
      return kind === 'word' && CONSTANT.test(text) && !BEFORE_KEYWORD.test(before.text);
  }
}

/** The minus of `= -1` belongs to the value, and that of `stock - 1` does not. */
function endsInSignOfNumber(kept: readonly Token[]): boolean {
  const before = kept.at(-2);
  if (before === undefined || kept.at(-1)!.text !== '-') return false;
  if (before.kind === 'sign') return before.text !== ')' && before.text !== ']';
  return BEFORE_OPERAND.test(before.text);
}

function addSign(kept: Token[], groups: Group[], sign: Token): void {
  const closes = sign.text === ')' || sign.text === ']';
  const group = groups.at(-1);
  if (group && (closes || sign.text === ',')) {
    const isValue = kept[group.item]?.kind === 'value';
    const isAsLong = kept.length - group.item === group.item - 1 - group.before;
    if (!(isValue && isAsLong && dropRepeat(kept, group.item))) group.before = group.item;
    group.item = kept.length + 1;
  }
  kept.push(sign);
  if (group && closes) {
    groups.pop();
    dropRepeat(kept, group.start);
  } else if (sign.text === '(' || sign.text === '[') {
    groups.push({ start: kept.length - 1, item: kept.length, before: kept.length });
  }
}

/** Drops the tokens from `start` on, with the comma before them, if the same ones precede that. */
function dropRepeat(kept: Token[], start: number): boolean {
  const distance = kept.length - start + 1;
  if (kept[start - 1]?.text !== ',' || distance > start) return false;
  for (let at = start; at < kept.length; at++) {
    if (kept[at]!.text !== kept[at - distance]!.text) return false;
  }
  kept.length = start - 1;
  return true;
}
