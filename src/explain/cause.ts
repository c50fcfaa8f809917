import { formatAmount } from '../text/amount.js';
import { formatDuration } from '../text/time.js';

/** The characters of a statement that a sentence shows. JSON has all of them. */
const MAX_SHOWN = 200;
/** The agent writes no longer statement, but a log file may hold anything. */
const MAX_READ = 1000;
const JOINS = / (join) .+? (where) /gis;

/** The kinds of thing that a timing's time can go to. */
export const CAUSE_KINDS = [
  'query',
  'pool',
  'call',
  'step',
  'code',
  'blocked',
  'gc',
  'starved',
  'client',
  'other',
] as const;

/** What a part of a timing's time went to. */
export type CauseKind = (typeof CAUSE_KINDS)[number];

/** One part of a slow timing. The `ms` of an entry's causes add up to its duration. */
export interface Cause {
  readonly kind: CauseKind;
  /** The statement, system, method and origin, tag or function, or `upload` or `download`. */
  readonly name?: string;
  /** The function's place, as `FILE:LINE`. */
  readonly at?: string;
  /** For `blocked`: the tag of the work that held the event loop, where it is known. */
  readonly by?: string;
  /** For `blocked`: the `id` of that work's slow entry, if it has one. */
  readonly byId?: string;
  readonly ms: number;
  /** How many such queries, waits, calls or steps the timing had. */
  readonly count?: number;
  /** What a normal timing of the tag spends here, once that is known. */
  readonly usualMs?: number;
  readonly usualCount?: number;
  /** With `stacks`: the frames from the innermost outwards, each as `name (FILE:LINE)`. */
  readonly stack?: readonly string[];
}

/** @internal The time that a cause took beyond what is usual. */
export function lostMsOf({ ms, usualMs = 0 }: Cause): number {
  return Math.max(0, ms - usualMs);
}

/** With this many like steps in one timing, their number may matter more than their speed. */
const MANY = 5;

/** @internal Whether a step's number is the trouble. One that ran about as often as usual was slow. */
export function isRepeated({
  count = 1,
  usualCount = 0,
}: Pick<Cause, 'count' | 'usualCount'>): boolean {
  return count >= MANY && count >= 2 * usualCount;
}

/** @internal A request's tag without its status, which names the work whatever its outcome. */
export function workOf(tag: string): string {
  return tag.replace(/^([A-Z-]+ .+) (?:\d{3}|aborted)$/, '$1');
}

/** @internal A cause as a sentence, such as `80 × select … took 312 ms; usually 3 × and 12 ms`. */
export function causeText(cause: Cause): string {
  return whatHappened(cause, formatDuration(cause.ms)) + whatIsUsual(cause);
}

/** @internal A long statement, as an ORM writes it, without the columns and joins that hide its point. */
export function shortStatement(statement = ''): string {
  if (statement.length <= MAX_SHOWN) return statement;
  let shown = statement.slice(0, MAX_READ).replace(/\b(select) .+? (from) /gis, '$1 … $2 ');
  if (shown.length > MAX_SHOWN) shown = shown.replace(JOINS, ' $1 … $2 ');
  return shown.length <= MAX_SHOWN ? shown : `${[...shown].slice(0, MAX_SHOWN - 1).join('')}…`;
}

function whatHappened({ kind, name, at, by, count = 1 }: Cause, time: string): string {
  const times = count > 1 ? `${formatAmount(count)} × ` : '';
  const code = name && (at ? `${name} (${at})` : name);
  switch (kind) {
    case 'query':
      return `${times}${shortStatement(name)} took ${time}`;
    case 'call':
      return `${times}${name} took ${time}`;
    case 'step':
      return `${times}step ${name} took ${time}`;
    case 'pool':
      return `waited ${time} for a ${name} connection`;
    case 'code':
      return `${code ?? 'its own code'} held the event loop for ${time}`;
    case 'blocked':
      return `waited ${time} while ${[code, by].filter(Boolean).join(' in ') || 'other work'} held the event loop`;
    case 'gc':
      return `garbage collection took ${time}`;
    case 'starved':
      return `waited ${time} for a processor`;
    case 'client':
      return `the client took ${time} to ${name === 'upload' ? 'send the request' : 'read the answer'}`;
    default:
      return `${time} went to something that is not timed`;
  }
}

function whatIsUsual({ count = 1, usualMs, usualCount }: Cause): string {
  if (usualMs === undefined) return '';
  if (usualMs === 0 && !usualCount) return '; usually none';
  const times = usualCount && (count > 1 || usualCount > 1);
  return `; usually ${times ? `${formatAmount(usualCount)} × and ` : ''}${formatDuration(usualMs)}`;
}
