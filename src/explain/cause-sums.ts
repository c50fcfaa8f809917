import type { Cause } from './cause.js';

/** The causes that an entry keeps. The time of the smallest others is `other`. */
const MAX_CAUSES = 12;
/** A shorter stall explains nothing. */
const MIN_STALL_MS = 1;
/** With less than this share of the time that a timing was blocked, work is only one of a crowd. */
const CULPRIT_SHARE = 0.3;

/** Adds up like causes. Each keeps the stack, or else the culprit's entry, that took most of its time. */
export class CauseSums {
  readonly #sums = new Map<string, { ms: number; forms: Map<unknown, Cause> }>();

  add(cause: Cause): true {
    if (!(cause.ms > 1e-9) || cause.kind === 'other') return true;
    const key = [cause.kind, cause.name, cause.at, cause.by].join('\n');
    const sum = this.#sums.get(key) ?? { ms: 0, forms: new Map<unknown, Cause>() };
    this.#sums.set(key, sum);
    sum.ms += cause.ms;
    const form = cause.stack ?? cause.byId;
    sum.forms.set(form, { ...cause, ms: cause.ms + (sum.forms.get(form)?.ms ?? 0) });
    return true;
  }

  /** `durationMs` is less than `totalMs` where one stop recorded several timings. */
  list(totalMs: number, durationMs: number): Cause[] {
    const all = [...this.#sums.values()].map(({ ms, forms }) => ({
      ...[...forms.values()].reduce((a, b) => (b.ms > a.ms ? b : a)),
      ms,
    }));
    const kept = withoutBystanders(all)
      .filter(({ ms, count }) => count !== undefined || ms >= MIN_STALL_MS)
      .sort((a, b) => b.ms - a.ms)
      .slice(0, MAX_CAUSES - 1);
    const knownMs = kept.reduce((sum, { ms }) => sum + ms, 0);
    // More is known than was measured only when pauses were too many to keep.
    const scale = durationMs / Math.max(totalMs, knownMs);
    const causes: Cause[] = kept.map((cause) => ({ ...cause, ms: cause.ms * scale }));
    const otherMs = kept.length > 0 ? durationMs - knownMs * scale : durationMs;
    if (otherMs > 1e-6 || kept.length === 0) causes.push({ kind: 'other', ms: otherMs });
    return causes;
  }
}

/** In an overloaded app, much work holds the loop a little. That is one cause, with no culprit. */
function withoutBystanders(causes: Cause[]): Cause[] {
  const blocked = causes.filter(({ kind }) => kind === 'blocked');
  const ms = blocked.reduce((sum, cause) => sum + cause.ms, 0);
  const isCulprit = (cause: Cause): boolean =>
    (cause.name ?? cause.by) !== undefined && cause.ms >= ms * CULPRIT_SHARE;
  if (blocked.length === 0 || blocked.some(isCulprit)) return causes;
  return [...causes.filter(({ kind }) => kind !== 'blocked'), { kind: 'blocked', ms }];
}
