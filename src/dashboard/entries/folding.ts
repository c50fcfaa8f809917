import { findingKey } from '../../explain/findings.js';
import type { SlowEntry } from '../../slowlog/entry.js';

/** The entries that get a line, each with those that are its steps or that only waited for it. */
export function fold(entries: readonly SlowEntry[]): Map<SlowEntry, SlowEntry[]> {
  const byItsId = new Map(
    entries.filter(({ id, running }) => id && !running).map((e) => [e.id, e]),
  );
  const topOf = (entry: SlowEntry): SlowEntry => {
    const passed = new Set([entry]);
    for (let top = entry; ; ) {
      const above = byItsId.get(top.within?.id ?? top.causes?.[0]?.byId);
      if (!above) return top;
      // Two timings can each have held the other up.
      if (passed.has(above)) return entry;
      passed.add(above);
      top = above;
    }
  };
  const folded = new Map(entries.filter((e) => topOf(e) === e).map((e) => [e, [] as SlowEntry[]]));
  for (const entry of entries) {
    const top = topOf(entry);
    // The steps of a victim are no steps of its culprit.
    const isVictimsStep = entry.within && byItsId.get(entry.within.id)?.causes?.[0]?.byId;
    if (top !== entry && !isVictimsStep) folded.get(top)?.push(entry);
  }
  return folded;
}

/**
 * Of the entries with one tag and one known first cause, only the slowest, with the number of the
 * others. The order stays.
 */
export function slowestOfLike(entries: readonly SlowEntry[]): Map<SlowEntry, number> {
  const groups = new Map<unknown, { slowest: SlowEntry; others: number }>();
  for (const entry of entries) {
    const { tag, running, causes: [cause] = [] } = entry;
    const isKnown = cause && cause.kind !== 'other' && !running;
    const key = isKnown ? JSON.stringify([tag, findingKey(cause, tag)]) : entry;
    const { slowest = entry, others = -1 } = groups.get(key) ?? {};
    const isSlower = entry.durationMs > slowest.durationMs;
    groups.set(key, { slowest: isSlower ? entry : slowest, others: others + 1 });
  }
  const counts = new Map([...groups.values()].map(({ slowest, others }) => [slowest, others]));
  return new Map(
    entries.filter((each) => counts.has(each)).map((each) => [each, counts.get(each)!]),
  );
}
