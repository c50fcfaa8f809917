import { boundedText, detached, messageText, tagText } from '../text/bounded.js';
import {
  childrenOf,
  type Folded,
  type Share,
  type StepRecord,
  type Stretch,
} from './step-record.js';

/** A stretch of a timing, and what the timing waited for in it. */
export interface Piece extends Stretch {
  /** Absent where the timing itself had no step running. */
  readonly share?: Share | undefined;
  /** Present where many steps were folded. What they leave over goes to `share`. */
  readonly folded?: Folded | undefined;
  /** The step, if it is a query, a wait for a pool or a call. */
  readonly step?: StepRecord | undefined;
}

/** Decides whether a timing was waiting for a step that outlived it. */
export type WaitedFor = (share: Share) => boolean;

const MAX_NAME_LENGTH = 1024;
/** The kinds and names that folded steps keep. The time of the cheapest others is unexplained. */
const MAX_FOLDED_SHARES = 64;
/** With this many like queries, a timing's wait for the pool is a wait for its own queries. */
const MANY_QUERIES = 5;
/** A query ends right after another within this time, and within this share of its own. */
const RIGHT_AFTER_MS = 10;
const RIGHT_AFTER_SHARE = 0.05;

/** A step's name in causes. */
export function nameOf({ name, tag }: StepRecord): string {
  if (name === undefined) return detached(tagText(tag).replace(/:error$/, ''));
  return boundedText(messageText(name), MAX_NAME_LENGTH);
}

/** Gives each moment of a timing to the step that it was waiting for. */
export class CriticalPath {
  /** In no order. They do not overlap, and they cover the timing. */
  readonly pieces: Piece[] = [];
  /** The kinds and names of the steps that still ran at the end. */
  readonly outliving = new Set<Share>();
  /** Whether it waited for the pool while many like queries of its own ran. */
  fillsPool = false;
  readonly #shares = new Map<string, Share>();
  readonly #shareOf = new Map<StepRecord, Share>();
  readonly #queries: Piece[] = [];

  constructor(
    record: StepRecord,
    private readonly waitedFor: WaitedFor,
    stretch: Stretch = record,
  ) {
    this.#count(record);
    this.#divide(record, stretch, record.kind && this.#counted(record));
  }

  /** Every kind and name of step with its count, and with the time that `credit` has given it. */
  get shares(): Share[] {
    return [...this.#shares.values()];
  }

  /** The kind and name of step that most of a piece went to. */
  mainShareOf({ share, folded }: Piece): Share | undefined {
    const main = folded?.shares[0];
    return main ? this.#share(main.kind, main.name) : share;
  }

  /** Adds some of a piece's time to the shares of its steps. */
  credit({ share, folded }: Piece, ms: number): void {
    let leftMs = ms;
    for (const part of folded?.shares ?? []) {
      const partMs = (ms * part.ms) / (folded!.toMs - folded!.fromMs);
      this.#share(part.kind, part.name).ms += partMs;
      leftMs -= partMs;
    }
    if (share) share.ms += leftMs;
  }

  #share(kind: Share['kind'], name: string): Share {
    const key = `${kind} ${name}`;
    if (!this.#shares.has(key)) this.#shares.set(key, { kind, name, ms: 0, count: 0 });
    return this.#shares.get(key)!;
  }

  #counted(step: StepRecord): Share {
    const share = this.#share(step.kind ?? 'step', nameOf(step));
    share.count++;
    if (step.sentMs !== undefined) this.#poolOf(step).count++;
    return share;
  }

  /** A query's tag begins with its system. */
  #poolOf({ tag }: StepRecord): Share {
    return this.#share('pool', tag.split(' ')[0]!);
  }

  #count(record: StepRecord): void {
    const { folded } = record;
    if (folded?.fillsPool) this.fillsPool = true;
    for (const { kind, name, count } of folded?.shares ?? [])
      this.#share(kind, name).count += count;
    if (folded?.shares.some(({ kind, count }) => kind === 'query' && count >= MANY_QUERIES)) {
      this.#queries.push({ fromMs: folded.fromMs, toMs: folded.toMs, folded });
    }
    for (const step of childrenOf(record)) {
      this.#count(step);
      if (step.recursive) continue;
      const share = this.#counted(step);
      this.#shareOf.set(step, share);
      if (step.unfinished) this.outliving.add(share);
      if (step.kind === 'query') {
        this.#queries.push({ fromMs: step.fromMs, toMs: step.toMs, share, step });
      }
    }
  }

  #divide(record: StepRecord, stretch: Stretch, share: Share | undefined): void {
    const children = childrenOf(record);
    const isLeft = (child: StepRecord): boolean => {
      const own = child.unfinished && !record.unfinished ? this.#shareOf.get(child) : undefined;
      return own !== undefined && !this.waitedFor(own);
    };
    const left = new Set(children.filter(isLeft));
    const ended: (StepRecord | Folded)[] = children.filter(
      (child) => !child.unfinished && !(left.size > 0 && left.has(queryAfter(child, children)!)),
    );
    if (record.folded) ended.push(record.folded);
    ended.sort((a, b) => b.toMs - a.toMs || a.fromMs - b.fromMs);
    const enter = (child: StepRecord | Folded, part: Stretch): void => {
      if ('shares' in child) this.pieces.push({ ...part, share, folded: child });
      else this.#divide(child, part, this.#shareOf.get(child) ?? share);
    };

    // Backwards from the end, each step was set off by the one that ended last before it began.
    let gaps = [stretch];
    let cursorMs = record.toMs;
    for (const [at, child] of ended.entries()) {
      if (child.toMs > cursorMs) continue;
      cursorMs = turnOf(child, ended[at + 1]);
      gaps = carve(gaps, { fromMs: cursorMs, toMs: child.toMs }, (part) => enter(child, part));
    }
    for (const child of ended) gaps = carve(gaps, child, (part) => enter(child, part));

    // A step that outlived its parent can explain only the time after all the others.
    const quietFromMs = ended[0]?.toMs ?? -Infinity;
    const outliving = children.filter((child) => child.unfinished && !left.has(child));
    for (const child of outliving.sort((a, b) => a.fromMs - b.fromMs)) {
      const tail = { fromMs: Math.max(child.fromMs, quietFromMs), toMs: child.toMs };
      gaps = carve(gaps, tail, (part) => enter(child, part));
    }

    if (record.kind === 'pool') gaps = this.#withoutOwnQueries(gaps);
    const step = record.kind && record;
    if (record.sentMs !== undefined) {
      const pool = this.#poolOf(record);
      const queued = { fromMs: record.fromMs, toMs: record.sentMs };
      gaps = carve(gaps, queued, (part) => this.pieces.push({ ...part, share: pool, step }));
    }
    for (const { fromMs, toMs } of gaps) this.pieces.push({ fromMs, toMs, share, step });
  }

  /** An N+1 through `Promise.all` fills the pool itself, so its queries are the cause of its wait. */
  #withoutOwnQueries(waits: Stretch[]): Stretch[] {
    let left = waits;
    for (const query of this.#queries) {
      if (query.share && query.share.count < MANY_QUERIES) continue;
      left = carve(left, query, (part) => {
        this.fillsPool = true;
        this.pieces.push({ ...query, ...part });
      });
    }
    return left;
  }
}

/**
 * When a step's turn came. A query that was started after another and ends right after it has
 * probably waited for that one on the same connection, even if its driver does not say so.
 */
function turnOf(step: StepRecord | Folded, before: StepRecord | Folded | undefined): number {
  if ('shares' in step || step.kind !== 'query') return step.fromMs;
  if (step.sentMs !== undefined) return step.sentMs;
  if (!before || 'shares' in before || before.kind !== 'query') return step.fromMs;
  const soonMs = Math.min(RIGHT_AFTER_MS, (step.toMs - step.fromMs) * RIGHT_AFTER_SHARE);
  const isBehind = before.fromMs <= step.fromMs && step.toMs - before.toMs <= soonMs;
  return isBehind ? before.toMs : step.fromMs;
}

/** For a wait for the pool, the query that it was for: the next step to begin, if that is one. */
function queryAfter(wait: StepRecord, steps: readonly StepRecord[]): StepRecord | undefined {
  if (wait.kind !== 'pool') return undefined;
  const [next] = steps
    .filter((step) => step !== wait && step.fromMs >= wait.toMs)
    .sort((a, b) => a.fromMs - b.fromMs);
  return next?.kind === 'query' ? next : undefined;
}

/** Cuts a stretch out of others. `take` gets each part that was cut, and the rest is returned. */
export function carve(
  stretches: readonly Stretch[],
  cut: Stretch,
  take: (part: Stretch) => void,
): Stretch[] {
  const rest: Stretch[] = [];
  for (const stretch of stretches) {
    const fromMs = Math.max(stretch.fromMs, cut.fromMs);
    const toMs = Math.min(stretch.toMs, cut.toMs);
    if (toMs <= fromMs) {
      rest.push(stretch);
      continue;
    }
    take({ fromMs, toMs });
    if (stretch.fromMs < fromMs) rest.push({ fromMs: stretch.fromMs, toMs: fromMs });
    if (toMs < stretch.toMs) rest.push({ fromMs: toMs, toMs: stretch.toMs });
  }
  return rest;
}

/** What the finished children of a running stopwatch took of the stretch that they cover. */
export function foldedShares(record: StepRecord): Omit<Folded, 'tree'> {
  const parts: Stretch[] = [...childrenOf(record), ...(record.folded ? [record.folded] : [])];
  const fromMs = Math.min(...parts.map((part) => part.fromMs));
  const toMs = Math.max(...parts.map((part) => part.toMs));
  const path = new CriticalPath({ ...record, kind: undefined, toMs }, () => false, {
    fromMs,
    toMs,
  });
  for (const piece of path.pieces) path.credit(piece, piece.toMs - piece.fromMs);
  const shares = path.shares.sort((a, b) => b.ms - a.ms).slice(0, MAX_FOLDED_SHARES);
  let synchronousMs = 0;
  for (const piece of path.pieces) {
    if ((piece.step ?? piece.folded)?.synchronous) synchronousMs += piece.toMs - piece.fromMs;
  }
  const synchronous = synchronousMs > (toMs - fromMs) / 2;
  return { fromMs, toMs, shares, synchronous, fillsPool: path.fillsPool };
}
