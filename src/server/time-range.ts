import { Invalid } from '../config/fields.js';
import { moment } from '../config/moment.js';
import type { Range } from '../store/history/file-names.js';
import { quote } from '../text/spelling.js';
import { httpError } from './logger-of.js';
import type { Query } from './query.js';

/** The range that `from` and `to` give, or undefined without both. Throws a 400 for a wrong one. */
export function rangeOf(query: Query): Range | undefined {
  const [from, to] = [timeOf(query, 'from'), timeOf(query, 'to')];
  if (from === undefined && to === undefined) return undefined;
  const range = { from: from ?? 0, to: to ?? Infinity };
  if (range.from < range.to) return range;
  throw httpError(400, 'from must be before to');
}

function timeOf(query: Query, name: string): number | undefined {
  const text = String(query[name] ?? '');
  try {
    return text === '' ? undefined : moment.read(text);
  } catch (error) {
    if (!(error instanceof Invalid)) throw error;
    const advice = error.advice ?? `it must be ${moment.expects}`;
    throw httpError(400, `${name} is ${quote(text)}; ${advice}`);
  }
}
