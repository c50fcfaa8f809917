import type { CauseKind } from '../explain/cause.js';
import type { FindingsData } from '../explain/findings.js';
import type { RecentEntries } from '../slowlog/recent-entries.js';
import type { ProfilesData } from '../stacks/profiles.js';

/** What all of a logger's slow entries add up to. A hub keeps only the latest entries themselves. */
export interface SlowSums {
  findings: FindingsData;
  lost: { tag: string; kind: CauseKind; lostMs: number }[];
  profiles: ProfilesData | undefined;
}

/** The sums as plain data, for the journal or for another hub. */
export function slowSumsOf({ findings, lostTime, profiles }: RecentEntries): SlowSums {
  const sums = {
    findings: findings.toJSON(),
    lost: [...lostTime.rows()],
    profiles: profiles.take(),
  };
  profiles.merge(sums.profiles);
  return sums;
}

/** Adds sums to a logger's own, or with `replaces` puts them in their place. */
export function addSlowSums(recent: RecentEntries, sums: SlowSums, replaces: boolean): void {
  const { findings, lostTime, profiles } = recent;
  if (replaces) for (const each of [findings, lostTime, profiles]) each.clear();
  findings.merge(sums.findings);
  profiles.merge(sums.profiles);
  for (const { tag, kind, lostMs: ms } of sums.lost) {
    lostTime.add({ time: 0, tag, message: '', durationMs: ms, causes: [{ kind, ms }] });
  }
}
