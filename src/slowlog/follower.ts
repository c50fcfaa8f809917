import { loopWatch } from '../explain/loop-watch.js';
import { type Clock, systemClock } from '../host/clock.js';
import { storedStopWatch } from '../record/current.js';
import type { Moment, Observed, TimingObserver } from '../record/trace.js';
import { stackSampler } from '../stacks/sampler.js';
import { HungWatch } from './hung-watch.js';

/** What a follower tells and asks the capture of its logger. */
export interface FollowerTarget {
  isSlow(tag: string, ms: number): boolean;
  usualMs(tag: string): number | undefined;
  onStopped(stopWatch: Observed, ms: number, nowMs: number): void;
  onHung(stopWatch: Observed): void;
}

const ALWAYS_OPEN = { fromMs: -Infinity };

/** Follows each stopwatch of a logger while its slow log is on. This is the hot path of causes. */
export class Follower implements TimingObserver {
  open = 0;
  gate: TimingObserver['gate'] = ALWAYS_OPEN;
  #watchesLoop = false;
  #hung: HungWatch | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly target: FollowerTarget,
  ) {}

  /** Whether its timings can be set against what the event loop did. */
  get watchesLoop(): boolean {
    return this.#watchesLoop;
  }

  configure(isOn: boolean, hungAfterMs: number | undefined): void {
    this.#watchesLoop = isOn && this.clock === systemClock;
    loopWatch.setWanted(this, this.#watchesLoop);
    if (isOn && hungAfterMs !== undefined) {
      this.#hung ??= new HungWatch(this.clock, hungAfterMs, (each) => this.target.onHung(each));
      this.#hung.setAfter(hungAfterMs);
    } else {
      this.#hung?.stop();
      this.#hung = undefined;
    }
    this.gate = this.#watchesLoop && !this.#hung ? loopWatch.gate : ALWAYS_OPEN;
  }

  started(stopWatch: Observed, nowMs: number): void {
    this.#hung?.add(stopWatch, nowMs);
    if (!this.#watchesLoop) return;
    const outer = outerOf(stopWatch);
    this.stepped(outer ?? stopWatch, outer ? 'acts' : 'begins', nowMs);
  }

  stopped(stopWatch: Observed, ms: number, nowMs: number): void {
    this.#hung?.delete(stopWatch);
    this.target.onStopped(stopWatch, ms, nowMs);
    if (!this.#watchesLoop) return;
    const { trace } = stopWatch;
    if (trace?.parent?.unfinished) {
      // Where the outer timing is followed too, its trace has told of this moment.
      const { owner } = trace.parent.root;
      if (!owner.observer) this.stepped(owner, trace.waitsOutside ? 'resumes' : 'acts', nowMs);
    } else if (trace?.waitsOutside) {
      this.stepped(stopWatch, 'passes', nowMs);
    } else {
      const outer = outerOf(stopWatch);
      this.stepped(outer ?? stopWatch, outer ? 'acts' : 'ends', nowMs);
    }
  }

  dropped(stopWatch: Observed): void {
    this.#hung?.delete(stopWatch);
    this.open--;
  }

  stepped(root: Observed, moment: Moment, nowMs: number): void {
    if (this.#watchesLoop && loopWatch.see(root, moment, nowMs)) stackSampler.noteOwner(root);
  }

  isSlow(tag: string, ms: number): boolean {
    return this.target.isSlow(tag, ms);
  }

  usualMs(tag: string): number | undefined {
    return this.target.usualMs(tag);
  }
}

/** The outermost timing in whose code a stopwatch is used, whether or not it is a step of it. */
export function outerOf(stopWatch: Observed): Observed | undefined {
  const current = storedStopWatch() as Observed | undefined;
  if (current === undefined || current === stopWatch || current.isStopped) return undefined;
  return current.trace?.root?.owner ?? current;
}
