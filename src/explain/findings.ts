import { CAUSE_KINDS, type Cause, type CauseKind, lostMsOf, workOf } from './cause.js';

/** What findings need of a slow entry. */
export interface Explained {
  readonly time: number;
  readonly tag: string;
  readonly message: string;
  readonly durationMs: number;
  readonly count?: number;
  readonly id?: string;
  readonly traceId?: string;
  readonly causes?: readonly Cause[];
  readonly within?: object;
  readonly running?: true;
}

/** One of a finding's timings, with its first cause. */
export interface Example extends Pick<Explained, 'time' | 'tag' | 'message' | 'durationMs'> {
  readonly id?: string;
  readonly traceId?: string;
  readonly running?: true;
  readonly cause: Cause;
}

/** All the slow timings that share a first cause. */
export interface Finding {
  kind: CauseKind;
  name?: string;
  at?: string;
  /** For a held event loop: the work that held it, where that is known. */
  by?: string;
  timings: number;
  /** How many of the timings only waited for the event loop. */
  victims?: number;
  /** How many entries were written for `hungAfter`. They are not timings, and lose no time. */
  hung?: number;
  /** What the cause took in those timings, beyond what is usual. */
  lostMs: number;
  /** The tags of the timings, the most frequent first. */
  tags: string[];
  /** How many timings each of `tags` had. */
  tagTimings: number[];
  /** When the first and the last of them began, in epoch milliseconds. */
  since: number;
  until: number;
  /** The last 60 minutes in which it lost time, the oldest first. */
  trend: [minuteEpochMs: number, lostMs: number][];
  /** The one that lost most. */
  example: Example;
}

/** The slow timings that are in no finding. */
export interface LeftOut {
  /** They were past the rate cap, so their causes are not known. */
  suppressed: number;
  /** They are steps of other slow timings, which count their time. */
  nested: number;
  /** Their entries have no causes, or their findings were the cheapest when there were too many. */
  unexplained: number;
}

/** The state of `Findings` as plain data, the costliest finding first. */
export interface FindingsData {
  findings: Finding[];
  leftOut: LeftOut;
}

const MAX_FINDINGS = 200;
const MAX_TAGS = 20;
const MAX_MINUTES = 60;
const MINUTE_MS = 60_000;

/** What makes two causes one finding. A function's own request and its victims have one key. */
export function findingKey(cause: Pick<Cause, 'kind' | 'name' | 'at' | 'by'>, tag: string): string {
  const { kind, name, at, by } = cause;
  if (kind === 'other') return `other ${workOf(tag)}`;
  if (kind !== 'code' && kind !== 'blocked') return `${kind} ${name ?? ''}`;
  // Only a function without a name needs its line, which moves from one release to the next.
  if (name?.startsWith('(')) return `function ${at}`;
  if (name !== undefined) return `function ${name} ${at?.replace(/:\d+$/, '') ?? ''}`;
  return `loop ${by ?? (kind === 'code' ? workOf(tag) : '')}`;
}

/** Sums slow entries up by their first causes, in bounded memory. */
export class Findings {
  readonly #byKey = new Map<string, Finding>();
  #leftOut: LeftOut = { suppressed: 0, nested: 0, unexplained: 0 };

  add(entry: Explained): void {
    const { time, tag, message, durationMs, id, traceId, running, count = 1 } = entry;
    const timings = running ? 0 : count;
    const cause = entry.causes?.[0];
    if (entry.within || !isCause(cause)) {
      this.#leftOut[entry.within ? 'nested' : 'unexplained'] += timings;
      return;
    }
    const { kind, name, at } = cause;
    const by = kind === 'code' ? workOf(tag) : cause.by;
    this.#addFinding({
      kind,
      ...(name !== undefined && { name }),
      ...(at !== undefined && { at }),
      ...(by !== undefined && { by }),
      timings,
      ...(kind === 'blocked' && { victims: timings }),
      ...(running && { hung: 1 }),
      lostMs: lostMsOf(cause) * timings,
      tags: [tag],
      tagTimings: [timings],
      since: time,
      until: time,
      trend: [[time - (time % MINUTE_MS), lostMsOf(cause) * timings]],
      example: {
        ...{ time, tag, message, durationMs, cause },
        ...(id !== undefined && { id }),
        ...(traceId !== undefined && { traceId }),
        ...(running && { running }),
      },
    });
  }

  /** Counts slow timings that the rate cap kept out. */
  addSuppressed(count: number): void {
    this.#leftOut.suppressed += count;
  }

  /** Adds what another `Findings` gave from `toJSON()`. Damaged parts are passed over. */
  merge(data: unknown): void {
    const { findings, leftOut } = (data ?? {}) as Partial<FindingsData>;
    for (const finding of Array.isArray(findings) ? findings : []) {
      if (isFinding(finding)) this.#addFinding(copyOf(finding));
    }
    for (const key of ['suppressed', 'nested', 'unexplained'] as const) {
      if (isAmount(leftOut?.[key])) this.#leftOut[key] += leftOut[key];
    }
  }

  clear(): void {
    this.#byKey.clear();
    this.#leftOut = { suppressed: 0, nested: 0, unexplained: 0 };
  }

  toJSON(): FindingsData {
    const findings = [...this.#byKey.values()].map(copyOf).sort((a, b) => b.lostMs - a.lostMs);
    return { findings, leftOut: { ...this.#leftOut } };
  }

  #addFinding(added: Finding): void {
    const key = findingKey(added, added.example.tag);
    const known = this.#byKey.get(key);
    if (known) {
      addTo(known, added);
      return;
    }
    if (this.#byKey.size >= MAX_FINDINGS) this.#dropCheapest();
    this.#byKey.set(key, added);
  }

  #dropCheapest(): void {
    const [key, { timings }] = [...this.#byKey].reduce((a, b) =>
      b[1].lostMs < a[1].lostMs ? b : a,
    );
    this.#byKey.delete(key);
    this.#leftOut.unexplained += timings;
  }
}

function isAmount(value: unknown): value is number {
  return Number.isFinite(value) && (value as number) >= 0;
}

function isCause(cause: Cause | undefined): cause is Cause {
  if (!cause || !CAUSE_KINDS.includes(cause.kind)) return false;
  const {
    name = '',
    at = '',
    by = '',
    ms,
    count = 1,
    usualMs = 0,
    usualCount = 0,
    stack = [],
  } = cause;
  return (
    Array.isArray(stack) &&
    [name, at, by, ...stack].every((text) => typeof text === 'string') &&
    [ms, count, usualMs, usualCount].every(isAmount)
  );
}

function isFinding(finding: Finding | undefined): boolean {
  if (!finding?.example || !isCause(finding.example.cause)) return false;
  const { example, tags, tagTimings, timings, since, until, victims = 0, hung = 0 } = finding;
  return (
    isCause({ ...finding, ms: finding.lostMs }) &&
    Array.isArray(finding.trend) &&
    finding.trend.every((point) => Array.isArray(point) && isAmount(point[0] + point[1])) &&
    Array.isArray(tags) &&
    Array.isArray(tagTimings) &&
    tags.length === tagTimings.length &&
    [example.tag, example.message, ...tags].every((text) => typeof text === 'string') &&
    [timings, since, until, victims, hung, example.time, example.durationMs, ...tagTimings].every(
      isAmount,
    )
  );
}

function copyOf(finding: Finding): Finding {
  return { ...finding, tags: [...finding.tags], tagTimings: [...finding.tagTimings] };
}

function addTo(known: Finding, added: Finding): void {
  // The culprit's own entry says more than a victim's, and a timing more than what still ran.
  const rank = ({ example }: Finding): number =>
    (example.running ? 0 : 2) + (example.cause.kind === 'code' ? 1 : 0);
  const lead =
    rank(added) - rank(known) || lostMsOf(added.example.cause) - lostMsOf(known.example.cause);
  if (lead > 0) known.example = added.example;
  if (added.at !== undefined && lead > 0) known.at = added.at;
  if (added.by !== undefined && (lead > 0 || known.by === undefined)) known.by = added.by;
  if (added.kind === 'code') known.kind = 'code';
  known.timings += added.timings;
  if (added.victims) known.victims = (known.victims ?? 0) + added.victims;
  if (added.hung) known.hung = (known.hung ?? 0) + added.hung;
  known.lostMs += added.lostMs;
  known.since = Math.min(known.since, added.since);
  known.until = Math.max(known.until, added.until);
  const minutes = new Map(known.trend);
  for (const [minute, ms] of added.trend) minutes.set(minute, (minutes.get(minute) ?? 0) + ms);
  known.trend = [...minutes].sort((a, b) => a[0] - b[0]).slice(-MAX_MINUTES);
  const counts = new Map(known.tags.map((tag, at) => [tag, known.tagTimings[at]!]));
  added.tags.forEach((tag, at) => {
    counts.set(tag, (counts.get(tag) ?? 0) + added.tagTimings[at]!);
  });
  const kept = [...counts].sort((a, b) => b[1] - a[1]).slice(0, MAX_TAGS);
  known.tags = kept.map(([tag]) => tag);
  known.tagTimings = kept.map(([, timings]) => timings);
}
