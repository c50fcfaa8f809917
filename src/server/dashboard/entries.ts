import { findingKey } from '../../explain/findings.js';
import { queryCallers } from '../../explain/query-callers.js';
import type { SlowEntry, Step } from '../../slowlog/entry.js';
import type { EntryOptions } from '../../store/history/queries.js';
import { partsOf } from '../../text/tag-kind.js';
import { historyOf } from '../logger-of.js';
import type { ServedApp, ServedLogger } from '../served.js';
import { entryKey, type OpenedEntry, type TagRow } from './data.js';
import { keyOf } from './findings.js';
import type { Range } from './range.js';

type Test = (entry: SlowEntry) => boolean;

const MAX_ENTRIES = 200;
const MAX_OF_FINDING = 50;
const MAX_CALLERS = 5;
/** A culprit, or the timing around a step, may have begun long before the entry that names it. */
const NEAR_MS = 600_000;

/** The newest entries that pass a test, oldest first: those of a range, or the recent ones. */
export async function entriesWhere(
  logger: ServedLogger,
  range: Range | undefined,
  where: Test,
  { limit = MAX_ENTRIES, holding }: Omit<EntryOptions, 'where'> = {},
): Promise<SlowEntry[]> {
  if (range) return historyOf(logger).slowEntries(range, { where, limit, holding });
  return logger.recentSlow.entries.filter(where).slice(-limit);
}

/** The newest entries of a finding or, for an empty key, of all. */
export async function entriesOf(
  logger: ServedLogger,
  key: string,
  range: Range | undefined,
): Promise<SlowEntry[]> {
  if (key === '') return entriesWhere(logger, range, () => true);
  const where: Test = ({ causes, tag, within }) =>
    !within && causes?.[0] !== undefined && findingKey(causes[0], tag) === key;
  const entries = await entriesWhere(logger, range, where, { limit: MAX_OF_FINDING });
  if (entries.length > 0 || range || !logger.history) return entries;
  // A finding outlasts its entries in memory, where later ones take their place.
  const { findings } = logger.recentSlow.findings.toJSON();
  const finding = findings.find((each) => keyOf(each) === key);
  if (!finding) return [];
  const { since, until } = finding;
  return entriesWhere(logger, { from: since, to: until + 1 }, where, { limit: MAX_OF_FINDING });
}

/** The entry with a key, whichever logger has it, and the entries of its steps. */
export async function openEntry(app: ServedApp, key: string): Promise<OpenedEntry> {
  const nameOf = (text: string): string => text.slice(0, text.lastIndexOf('@'));
  const time = Number(key.slice(key.lastIndexOf('@') + 1)) || 0;
  const isIt: Test = (entry) =>
    entry.id === undefined ? entryKey(entry) === key : nameOf(entryKey(entry)) === nameOf(key);
  const search = async (where: Test, range?: Range): Promise<SlowEntry[]> => {
    const found: SlowEntry[] = [];
    for (const logger of app.loggers.values()) {
      if (!range || logger.history) found.push(...(await entriesWhere(logger, range, where)));
    }
    return found;
  };
  const [recent] = await search(isIt);
  const stored = recent ? undefined : { from: time - NEAR_MS, to: time + NEAR_MS };
  const entry = recent ?? (await search(isIt, stored))[0];
  if (entry?.id === undefined) return { entry: entry ?? null, inside: [] };
  const during = stored && { from: entry.time - 1, to: entry.time + entry.durationMs + 1 };
  return { entry, inside: await search(({ within }) => within?.id === entry.id, during) };
}

/** Gives each row of a query its routes: those seen to make it, and those of slow entries. */
export async function addCallers(
  app: ServedApp,
  rows: readonly TagRow[],
  range: Range | undefined,
): Promise<void> {
  const queries = rows.filter(({ kind }) => kind === 'query');
  const callers = new Map(
    queries.map(({ tag }) => [partsOf(tag).route, new Map<string, number>()]),
  );
  const note = (route: string, steps: readonly Step[] = []): void => {
    for (const { tag, durationMs, children } of steps) {
      const known = callers.get(partsOf(tag).route);
      known?.set(route, (known.get(route) ?? 0) + durationMs);
      note(route, children);
    }
  };
  const hasSteps: Test = ({ children, within }) => children !== undefined && !within;
  for (const logger of queries.length > 0 ? app.loggers.values() : []) {
    if (range && !logger.history) continue;
    for (const { tag, children } of await entriesWhere(logger, range, hasSteps)) {
      note(partsOf(tag).route, children);
    }
  }
  for (const row of queries) {
    const query = partsOf(row.tag).route;
    const slow = [...callers.get(query)!].sort((a, b) => b[1] - a[1]).map(([route]) => route);
    row.callers = [...new Set([...slow, ...queryCallers.of(query)])].slice(0, MAX_CALLERS);
  }
}
