import { type Finding, findingKey } from '../../explain/findings.js';
import { epochNow } from '../../host/clock.js';
import { historyOf } from '../logger-of.js';
import type { ServedLogger } from '../served.js';
import { type FindingCard, type FindingCards, notableOf } from './data.js';
import type { Range } from './range.js';
import { storedPartOf } from './span.js';

const MAX_CARDS = 24;
const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;
const RANGE_BARS = 30;
/** A live trend has a bar for each minute since the start, within these bounds. */
const LIVE_BARS = { least: 10, most: 60 };

type Earlier = FindingCards['earlier'];
const earlierByHistory = new WeakMap<object, { to: number; earlier: Earlier }>();

/** What tells a finding from the others. */
export const keyOf = (finding: Finding): string => findingKey(finding, finding.example.tag);

/** The findings since the start or the last reset. */
export async function liveFindings(logger: ServedLogger): Promise<FindingCards> {
  const { statistics, recentSlow } = logger;
  const earlier = await earlierOf(logger);
  const { findings, leftOut } = recentSlow.findings.toJSON();
  const now = epochNow(statistics.clock);
  const minuteOf = (ms: number): number => Math.floor(ms / MINUTE_MS);
  const minutes = minuteOf(now) - minuteOf(statistics.totalsStart) + 1;
  const length = Math.min(Math.max(minutes, LIVE_BARS.least), LIVE_BARS.most);
  const trendFrom = (minuteOf(now) + 1 - length) * MINUTE_MS;
  const cards = shownOf(findings).map((finding) => {
    const lostMs = new Map(finding.trend);
    return cardOf(
      finding,
      Array.from({ length }, (_, at) => lostMs.get(trendFrom + at * MINUTE_MS) ?? 0),
    );
  });
  const from = statistics.totalsStart;
  return { from, to: now, trendFrom, cards, gone: [], ...sumsOf(findings), leftOut, earlier };
}

/** That time is over, so it is read once for each start. It is of interest for a day. */
async function earlierOf({ statistics, history }: ServedLogger): Promise<Earlier> {
  const { totalsStart: to, clock } = statistics;
  if (!history || epochNow(clock) - to > DAY_MS) return undefined;
  const known = earlierByHistory.get(history);
  if (known?.to === to) return known.earlier;
  // The live view must go on while the folder cannot be read.
  const read = await history.findings({ from: to - DAY_MS, to }).catch(() => undefined);
  const notable = notableOf(read?.toJSON().findings ?? []);
  const earlier = notable.length > 0 ? sumsOf(notable) : undefined;
  earlierByHistory.set(history, { to, earlier });
  return earlier;
}

/** The findings of a stored range, each with its figures in a second range if one is given. */
export async function storedFindings(
  logger: ServedLogger,
  asked: Range,
  before: Range | undefined,
): Promise<FindingCards> {
  const history = historyOf(logger);
  const { from } = await storedPartOf(logger, asked);
  const to = Math.max(Math.min(asked.to, epochNow(logger.statistics.clock)), from + 1);
  const { findings, leftOut } = (await history.findings(asked)).toJSON();
  const cards = new Map(
    shownOf(findings).map((each) => [keyOf(each), cardOf(each, new Array(RANGE_BARS).fill(0))]),
  );
  for await (const step of history.steps(asked, {
    points: RANGE_BARS * 2,
    series: 'slow',
    tags: [],
  })) {
    for (const finding of step.findings.toJSON().findings) {
      const at = Math.floor(
        (((finding.since + finding.until) / 2 - from) / (to - from)) * RANGE_BARS,
      );
      const trendMs = cards.get(keyOf(finding))?.trendMs;
      if (trendMs) trendMs[Math.min(Math.max(at, 0), RANGE_BARS - 1)]! += finding.lostMs;
    }
  }
  const earlier = before ? (await history.findings(before)).toJSON().findings : [];
  for (const card of before ? cards.values() : []) {
    const { timings = 0, lostMs = 0 } = earlier.find((each) => keyOf(each) === card.key) ?? {};
    card.before = { timings, lostMs };
  }
  const keys = new Set(findings.map(keyOf));
  const gone = notableOf(earlier).filter((each) => !keys.has(keyOf(each)));
  return {
    ...{ from, to, trendFrom: from, leftOut, ...sumsOf(findings) },
    cards: [...cards.values()],
    gone: gone.slice(0, MAX_CARDS),
  };
}

/** What hangs has lost no time yet, and must not be pushed out by many small findings. */
function shownOf(findings: readonly Finding[]): Finding[] {
  return [...new Set([...notableOf(findings), ...findings])].slice(0, MAX_CARDS);
}

function cardOf(finding: Finding, trendMs: number[]): FindingCard {
  return { ...finding, trend: [], key: keyOf(finding), trendMs: trendMs.map(Math.round) };
}

function sumsOf(findings: readonly Finding[]): Pick<FindingCards, 'findings' | 'lostMs'> {
  return { findings: findings.length, lostMs: findings.reduce((sum, f) => sum + f.lostMs, 0) };
}
