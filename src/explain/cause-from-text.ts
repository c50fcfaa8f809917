import type { Cause } from './cause.js';

const TIME = '([\\d.]+ (?:ns|µs|ms|s))';
const TIMES = '(?:([\\d,]+) × )?';
const MS_PER_UNIT: Record<string, number> = { ns: 1e-6, µs: 1e-3, ms: 1, s: 1e3 };
const USUAL = new RegExp(`; usually (?:none|(?:([\\d,.]+) × and )?${TIME})$`);
/** `causeText` of a cause with the longest name is far shorter. */
const MAX_LENGTH = 4096;

const msOf = (text: string): number => parseFloat(text) * MS_PER_UNIT[text.split(' ')[1]!]!;
const countOf = (text = '1'): number => Number(text.replaceAll(',', ''));

type Form = [pattern: string, read: (...parts: string[]) => Cause];

/** The sentences of `causeText`. The last fits most, so the order matters. */
const FORMS: [RegExp, Form[1]][] = (
  [
    [`${TIME} went to something that is not timed`, (ms) => ({ kind: 'other', ms: msOf(ms) })],
    [`garbage collection took ${TIME}`, (ms) => ({ kind: 'gc', ms: msOf(ms) })],
    [`waited ${TIME} for a processor`, (ms) => ({ kind: 'starved', ms: msOf(ms) })],
    [`waited ${TIME} for a (.+) connection`, (ms, name) => ({ kind: 'pool', name, ms: msOf(ms) })],
    [
      `the client took ${TIME} to (send the request|read the answer)`,
      (ms, did) => ({ kind: 'client', name: did[0] === 's' ? 'upload' : 'download', ms: msOf(ms) }),
    ],
    [
      `waited ${TIME} while (.+) held the event loop`,
      (ms, who) => ({ kind: 'blocked', ...holderOf(who), ms: msOf(ms) }),
    ],
    [
      `(.+) held the event loop for ${TIME}`,
      (who, ms) => ({ kind: 'code', ...holderOf(who), ms: msOf(ms) }),
    ],
    [
      `${TIMES}(step )?(.+) took ${TIME}`,
      (count, step, name, ms) => ({
        kind: step ? 'step' : /^[A-Z-]+ https?:\/\//.test(name) ? 'call' : 'query',
        name,
        ms: msOf(ms),
        count: countOf(count),
      }),
    ],
  ] satisfies Form[] as Form[]
).map(([pattern, read]) => [new RegExp(`^${pattern}$`, 's'), read]);

/** Reads a text entry's `cause=` back. Its times have the sentence's three digits. */
export function causeFromText(sentence: string): Cause | undefined {
  if (sentence.length > MAX_LENGTH) return undefined;
  const usual = USUAL.exec(sentence);
  for (const [pattern, read] of FORMS) {
    const parts = pattern.exec(usual ? sentence.slice(0, usual.index) : sentence);
    if (!parts) continue;
    const cause = read(...parts.slice(1));
    if (!usual) return cause;
    const [, count, time] = usual;
    const usualCount = time === undefined ? 0 : countOf(count);
    return {
      ...cause,
      usualMs: time === undefined ? 0 : msOf(time),
      ...(cause.count !== undefined && { usualCount }),
    };
  }
  return undefined;
}

function holderOf(who: string): Pick<Cause, 'name' | 'at' | 'by'> {
  if (who === 'its own code' || who === 'other work') return {};
  const [, name, at, by] = /^(.+?) \((.+?:\d+)\)(?: in (.+))?$/s.exec(who) ?? [];
  return name === undefined ? { by: who } : { name, at, ...(by !== undefined && { by }) };
}
