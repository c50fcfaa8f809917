import type { CauseKind } from '../explain/cause.js';
import type { FindingsData } from '../explain/findings.js';
import type { Publisher } from '../logger/publisher.js';
import type { SlowEntry } from '../slowlog/entry.js';
import type { RecentEntries } from '../slowlog/recent-entries.js';
import type { ProfilesData } from '../stacks/profiles.js';

/** What all of a logger's slow entries add up to. */
interface Sums {
  findings: FindingsData;
  lost: { tag: string; kind: CauseKind; lostMs: number }[];
  profiles: ProfilesData | undefined;
}

/** A logger's latest slow entries, and the sums of all that it has had. */
export interface SlowState extends Sums {
  entries: readonly SlowEntry[];
}

/** The state as plain data, for the journal or for a hub. */
export function slowStateOf(recent: RecentEntries): SlowState {
  const { entries, findings, lostTime } = recent;
  const profiles = recent.profiles.toData();
  return { entries, findings: findings.toJSON(), lost: [...lostTime.rows()], profiles };
}

/** Adds another's state to a publisher's own, and writes nothing. */
export function addSlowState(publisher: Publisher, added: SlowState): void {
  const { findings, lostTime, profiles } = publisher.recentSlow;
  const own = slowStateOf(publisher.recentSlow);
  for (const entry of added.entries) publisher.remember(entry);
  // That has also counted the entries, which the added sums include already.
  for (const each of [findings, lostTime, profiles]) each.clear();
  for (const sums of [own, added]) {
    findings.merge(sums.findings);
    profiles.merge(sums.profiles);
    for (const { tag, kind, lostMs: ms } of sums.lost) {
      lostTime.add({ time: 0, tag, message: '', durationMs: ms, causes: [{ kind, ms }] });
    }
  }
}
