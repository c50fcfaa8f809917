import { type Division, divide } from '../explain/divide.js';
import { withHeavyWork } from '../explain/heavy-work.js';
import { loopWatch } from '../explain/loop-watch.js';
import { likelyTagOf, runningTagOf } from '../explain/owners.js';
import { queryCallers } from '../explain/query-callers.js';
import { lengthOf, NO_STALLS, overlapMs, type Stall, type Stalls } from '../explain/stalls.js';
import { Usual } from '../explain/usual.js';
import type { StepRecord } from '../record/step-record.js';
import type { Observed, Trace } from '../record/trace.js';
import { TagProfiles } from '../stacks/profiles.js';
import type { Sample } from '../stacks/sample.js';
import { stackSampler } from '../stacks/sampler.js';
import type { SlowEntry } from './entry.js';
import { outerOf } from './follower.js';
import { SampledHolders } from './holders.js';

/** A timing that waits for its explanation. */
export interface Subject {
  readonly tag: string;
  readonly record: StepRecord;
  /** The timings that it is a step of, the outermost first. */
  readonly ancestors: readonly Trace[];
  /** The stopwatches whose code is its own. */
  readonly family: readonly Observed[];
  /** Whether the event loop was watched while it ran. */
  readonly isWatched: boolean;
  /** Taken at the first look, because the watch forgets while an entry waits for its samples. */
  stalls?: Stalls;
}

/** A shorter overlap explains nothing. */
const MIN_OVERLAP_MS = 1;
/** A shorter turn of the event loop can be a cause, but does not count in `blockedMs`. */
const BLOCKED_FROM_MS = 40;
const MAX_ANCESTORS = 32;
/** Samples come within 2 s, unless further holds keep the loop from fetching them. */
const SAMPLES_WAIT_MS = 10_000;
/** How long an entry waits for the end of the timing that it is a step of. */
const PARENT_WAIT_MS = 1000;
const FAILED = /(:error| aborted| [45]\d\d)$/;

const ID_PREFIX = Math.random().toString(36).slice(2, 8);
let ids = 0;

/** The `id` of a timing's slow entry. */
export function entryIdOf(trace: Trace): string {
  trace.entryId ??= `${ID_PREFIX}-${(++ids).toString(36)}`;
  return trace.entryId;
}

/** Takes what is needed of a stopwatch that has just stopped, or that still runs. */
export function subjectOf(trace: Trace, tag: string, isWatched: boolean): Subject {
  const ancestors: Trace[] = [];
  for (let at = trace.parent; at?.unfinished && ancestors.length < MAX_ANCESTORS; at = at.parent) {
    ancestors.unshift(at);
  }
  // A timer's context says nothing of a stopwatch that still runs.
  const outer = trace.unfinished || trace.waitsOutside ? undefined : outerOf(trace.owner);
  const family = [trace.owner, ...ancestors.map(({ owner }) => owner), ...(outer ? [outer] : [])];
  return { tag, record: trace.record(), ancestors, family, isWatched };
}

/** Works out the causes of one logger's slow timings, a moment after they have stopped. */
export class Explainer {
  readonly usual = new Usual();
  /** The samples of the slow timings that have not been handed on yet. */
  readonly profiles = new TagProfiles();

  /** Whether a later look would know more. */
  isPending(subject: Subject, nowMs: number, stacks: boolean): boolean {
    const { record, ancestors, isWatched } = subject;
    if (!isWatched) return false;
    this.#stallsOf(subject);
    const waitedMs = nowMs - record.toMs;
    if (
      stacks &&
      waitedMs < SAMPLES_WAIT_MS &&
      stackSampler.isPending(record.fromMs, record.toMs)
    ) {
      return true;
    }
    const mayBeSlow = ({ unfinished, owner }: Trace): boolean => unfinished && !!owner.observer;
    return waitedMs < PARENT_WAIT_MS && ancestors.some(mayBeSlow) && !ancestors.some(isSlow);
  }

  /** Learns from a timing that was not slow. */
  learn(subject: Subject): void {
    const division = this.#divide(subject, this.#stallsOf(subject), [], subject.record.ms);
    this.usual.addNormal(subject.tag, division);
  }

  explain(entry: SlowEntry, subject: Subject, stacks: boolean): SlowEntry {
    const { record, tag } = subject;
    const stalls = this.#stallsOf(subject);
    const samples = stacks ? stackSampler.samplesBetween(record.fromMs, record.toMs) : [];
    const division = this.#divide(subject, stalls, samples, entry.durationMs);
    const share = (ms: number): number => Math.min(entry.durationMs, ms / (entry.count ?? 1));
    const gcMs = share(overlapMs(stalls.collections, record));
    const blockedMs = share(overlapMs(stalls.holds.filter(isBlock), record));
    const outer = subject.ancestors.find(isSlow);
    if (!entry.running) this.profiles.add(tag, samples);
    // What is usual is known for whole timings only, and for one at a time.
    const isComparable = !entry.running && entry.count === undefined;
    return {
      ...entry,
      ...(gcMs >= MIN_OVERLAP_MS && { gcMs }),
      ...(blockedMs >= MIN_OVERLAP_MS && { blockedMs }),
      ...(outer && { within: { id: entryIdOf(outer), tag: tagOf(outer) } }),
      ...(isComparable
        ? this.usual.compare(tag, division, record.toMs)
        : { causes: division.causes.sort((a, b) => b.ms - a.ms) }),
    };
  }

  /** Not in `stop()`, because Node.js tells of a collection only some time after it. */
  #stallsOf(subject: Subject): Stalls {
    subject.stalls ??= subject.isWatched
      ? withHeavyWork(loopWatch.within(subject.record))
      : NO_STALLS;
    return subject.stalls;
  }

  #divide(subject: Subject, stalls: Stalls, samples: Sample[], durationMs: number): Division {
    const { record, tag, family } = subject;
    if (subject.ancestors.length === 0) queryCallers.note(tag, record);
    const waitedFor = this.usual.waitedFor(tag, FAILED.test(tag));
    const holders = new SampledHolders(family, samples);
    const hasMultiplied = this.usual.hasMultiplied(tag);
    return divide({ record, stalls, holders, waitedFor, hasMultiplied }, durationMs);
  }
}

function isBlock(hold: Stall): boolean {
  return lengthOf(hold.turn ?? hold) >= BLOCKED_FROM_MS;
}

function tagOf(trace: Trace): string {
  return trace.unfinished ? runningTagOf(trace.owner) : trace.tag;
}

/** Whether a timing has a slow entry, or has already run long enough to get one. */
function isSlow(trace: Trace): boolean {
  if (!trace.unfinished) return trace.entryId !== undefined;
  return trace.owner.observer?.isSlow(likelyTagOf(trace.owner), trace.owner.elapsedMs) ?? false;
}
