import type { WaitedFor } from '../record/critical-path.js';
import type { Share } from '../record/step-record.js';
import { detached } from '../text/bounded.js';
import { type Cause, isRepeated } from './cause.js';
import type { Division } from './divide.js';

/** What one timing spent, by `keyOf`. */
interface Spending {
  readonly ms: number;
  readonly causes: ReadonlyMap<string, Cause>;
  readonly outliving: readonly string[];
}

/** The last few timings of one tag, taken less and less often. */
class Reservoir {
  readonly spendings: Spending[] = [];
  nextMs = -Infinity;
  #taken = 0;

  advance(nowMs: number): void {
    const beyond = ++this.#taken - TAKEN_AT_ONCE;
    if (beyond >= 0) this.nextMs = nowMs + Math.min(SLOWEST_MS, FIRST_PAUSE_MS * 2 ** beyond);
  }

  add({ causes, outliving }: Division): void {
    const byKey = new Map<string, Cause>();
    for (const { kind, name, ms, count } of causes) {
      const key = keyOf({ kind, name });
      const known = byKey.get(key);
      byKey.set(key, {
        kind,
        ...(key !== kind && { name }),
        ms: ms + (known?.ms ?? 0),
        ...(count !== undefined && { count }),
      });
    }
    const ms = causes.reduce((sum, cause) => sum + cause.ms, 0);
    const spending = { ms, causes: byKey, outliving: outliving.map(keyOf) };
    if (this.spendings.push(spending) > KEPT) this.spendings.shift();
  }
}

const MAX_TAGS = 500;
const KEPT = 9;
const NEEDED = 3;
const TAKEN_AT_ONCE = 7;
const FIRST_PAUSE_MS = 25;
const SLOWEST_MS = 10_000;
const MAX_PER_SECOND = 200;
/** Where all timings of a tag are slow, one stands out when it takes this much longer. */
const STANDS_OUT = 1.25;
/** After this long, slow timings that stand out become what is usual. */
const STALE_MS = 600_000;

/** Functions and culprits differ from one timing to the next, so only their kind is compared. */
function keyOf({ kind, name }: Pick<Cause, 'kind' | 'name'>): string {
  return name === undefined || kind === 'code' || kind === 'blocked' ? kind : `${kind} ${name}`;
}

function median(values: number[]): number {
  return values.sort((a, b) => a - b)[(values.length - 1) >> 1]!;
}

/** A bounded picture of what a normal timing of each tag does, from the medians of a few samples. */
export class Usual {
  readonly #byTag = new Map<string, { normal: Reservoir; slow: Reservoir }>();
  #secondEndMs = -Infinity;
  #takenInSecond = 0;

  /** Whether it is time for another sample of a tag. Every stop asks, so this is cheap. */
  isDue(tag: string, nowMs: number): boolean {
    if (this.#takenInSecond >= MAX_PER_SECOND && nowMs < this.#secondEndMs) return false;
    const known = this.#byTag.get(tag);
    return known === undefined ? this.#hasRoom(nowMs) : nowMs >= known.normal.nextMs;
  }

  /** Notes that a normal timing was picked. `addNormal` follows once it has been divided. */
  pick(tag: string, nowMs: number): void {
    if (nowMs >= this.#secondEndMs) {
      this.#secondEndMs = nowMs + 1000;
      this.#takenInSecond = 0;
    }
    this.#takenInSecond++;
    this.#of(tag).normal.advance(nowMs);
  }

  addNormal(tag: string, division: Division): void {
    this.#byTag.get(tag)?.normal.add(division);
  }

  /** How long a timing of a tag usually takes, once that is known. */
  durationMs(tag: string): number | undefined {
    const spendings = this.#known(tag);
    return spendings.length < NEEDED ? undefined : median(spendings.map(({ ms }) => ms));
  }

  /** Tells whether a timing of a tag has many more of some steps than is known to be usual. */
  hasMultiplied(tag: string): (share: Share) => boolean {
    let usual: Map<string, Cause> | undefined;
    return (share) => {
      const spendings = isRepeated(share) ? this.#known(tag) : [];
      if (spendings.length < NEEDED) return false;
      usual ??= usualOf(spendings);
      return isRepeated({ count: share.count, usualCount: usual.get(keyOf(share))?.count });
    };
  }

  /** A timing waits for a step that outlived it only if its like normally do. */
  waitedFor(tag: string, hasFailed: boolean): WaitedFor {
    const spendings = this.#byTag.get(tag)?.normal.spendings ?? [];
    return (share) => {
      const key = keyOf(share);
      if (spendings.some(({ outliving }) => outliving.includes(key))) return false;
      return hasFailed || spendings.some(({ causes }) => causes.has(key));
    };
  }

  /** Orders a slow timing's causes by how much they grew, and gives the usual ones if known. */
  compare(
    tag: string,
    division: Division,
    nowMs: number,
  ): { causes: Cause[]; usual?: readonly Cause[] } {
    const { causes } = division;
    const spendings = this.#spendingsFor(tag, division, nowMs);
    if (!spendings) return { causes: causes.toSorted((a, b) => b.ms - a.ms) };
    const usual = usualOf(spendings);
    const compared = causes.map((cause) => {
      const key = keyOf(cause);
      const alikeMs = causes.reduce((sum, each) => sum + (keyOf(each) === key ? each.ms : 0), 0);
      const { ms = 0, count = 0 } = usual.get(key) ?? {};
      const usualMs = alikeMs > cause.ms ? (ms * cause.ms) / alikeMs : ms;
      return { ...cause, usualMs, ...(cause.count !== undefined && { usualCount: count }) };
    });
    return {
      causes: compared.sort((a, b) => b.ms - b.usualMs - (a.ms - a.usualMs)),
      usual: [...usual.values()].sort((a, b) => b.ms - a.ms),
    };
  }

  /** Forgets one tag, or all of them. */
  forget(tag?: string): void {
    if (tag === undefined) this.#byTag.clear();
    else this.#byTag.delete(tag);
  }

  /** A tag that is always over `alwaysMs` has no normal timing, so its slow ones stand in. */
  #known(tag: string): Spending[] {
    const known = this.#byTag.get(tag);
    if (known === undefined) return [];
    const { spendings } = known.normal;
    return spendings.length >= NEEDED ? spendings : [...spendings, ...known.slow.spendings];
  }

  /** What a slow timing is compared with. One that is only as slow as always has nothing. */
  #spendingsFor(tag: string, division: Division, nowMs: number): Spending[] | undefined {
    const { normal, slow } = this.#of(tag);
    if (normal.spendings.length >= NEEDED) return normal.spendings;
    const all = this.#known(tag);
    const ms = division.causes.reduce((sum, cause) => sum + cause.ms, 0);
    const standsOut = all.length >= NEEDED && ms > STANDS_OUT * median(all.map((each) => each.ms));
    if (
      nowMs >= slow.nextMs + (standsOut ? STALE_MS : 0) &&
      !(standsOut && slow.nextMs === -Infinity)
    ) {
      slow.advance(nowMs);
      slow.add(division);
    }
    return standsOut ? all : undefined;
  }

  /** With more tags than room, one is replaced only each second, so that pictures can form. */
  #hasRoom(nowMs: number): boolean {
    return this.#byTag.size < MAX_TAGS || nowMs >= this.#secondEndMs;
  }

  #of(tag: string): { normal: Reservoir; slow: Reservoir } {
    let known = this.#byTag.get(tag);
    if (known === undefined) {
      if (this.#byTag.size >= MAX_TAGS) this.#byTag.delete(this.#byTag.keys().next().value!);
      known = { normal: new Reservoir(), slow: new Reservoir() };
      this.#byTag.set(detached(tag), known);
    }
    return known;
  }
}

function usualOf(spendings: readonly Spending[]): Map<string, Cause> {
  const usual = new Map<string, Cause>();
  for (const [key, cause] of new Map(spendings.flatMap(({ causes }) => [...causes]))) {
    const all = spendings.map(({ causes }) => causes.get(key));
    const ms = median(all.map((each) => each?.ms ?? 0));
    const count = median(all.map((each) => each?.count ?? 0));
    if (ms > 0) usual.set(key, { ...cause, ms, ...(cause.count !== undefined && { count }) });
  }
  return usual;
}
